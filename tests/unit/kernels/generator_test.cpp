// The generated formulas against the plain interpreter, on every instruction set.
#include <cmath>
#include <numbers>

#include "engine/compile/generate.hpp"
#include "engine/model/derivative.hpp"
#include "engine/orbit/table.hpp"
#include "engine/support/bytes.hpp"
#include "tests/unit/kernels/every_isa.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

void expect_interpreters_values(Model model, double tolerance) {
  const int n = model.dimension();
  const std::vector<CompiledModel> compiled = on_every_isa(model);
  const std::vector<NodeId> entries = jacobian(model.graph, model.equations(), n);
  RandomFormulas random(3);
  for (int round = 0; round < 4; ++round) {
    std::vector<double> x(n);
    for (double& value : x) value = random.uniform(-2, 2);
    const std::vector<double> values =
        Interpreter(model.graph, model.equations())({model.parameter_values(), x});
    const std::vector<double> slopes =
        Interpreter(model.graph, entries)({model.parameter_values(), x});
    std::vector<std::vector<double>> found;
    for (const CompiledModel& each : compiled) {
      std::vector<double> constants(each.kernel->constants + 1);
      each.kernel->prepare(model.parameter_values().data(), 1, constants.data());
      std::vector<double>& out = found.emplace_back(n + n * n);
      each.kernel->evaluate(constants.data(), 0, x.data(), out.data(), &out[n]);
      EXPECT_EQ(bytes_of(out), bytes_of(found[0])) << each.isa->name;
    }
    for (int i = 0; i < n; ++i) {
      EXPECT_NEAR(found[0][i], values[i], tolerance * (1 + std::abs(values[i]))) << i;
    }
    for (int at = 0; at < n * n; ++at) {
      EXPECT_NEAR(found[0][n + at % n * n + at / n], slopes[at],
                  tolerance * (1 + std::abs(slopes[at])))
          << at;
    }
  }
}

std::string random_map(unsigned seed, int equations, int terms, int depth) {
  RandomFormulas random(seed);
  std::string text = "par a=0.4\nx(t+1)=y\ny(t+1)=x\n";
  for (int i = 0; i < equations; ++i) {
    text += concat('u', i, "(t+1)=0");
    for (int k = 0; k < terms; ++k) text += concat("+(", random.formula(depth), ')');
    text += '\n';
  }
  return text;
}

TEST(Generator, StraightCodeMatchesTheInterpreter) {
  const Model model = parse_model(random_map(5, 12, 1, 2), "m.ode");
  ASSERT_TRUE(mentions(generate_kernel(arrange_formulas(model, -1)), "is_tape = false"));
  expect_interpreters_values(model, 1e-13);
}

TEST(Generator, ATapeMatchesTheInterpreter) {
  const Model model = parse_model(random_map(6, 6, 40, 4), "m.ode");
  ASSERT_TRUE(mentions(generate_kernel(arrange_formulas(model, -1)), "is_tape = true"));
  expect_interpreters_values(model, 1e-10);
}

TEST(Generator, TablesAndRandomNumbersMatchTheInterpreter) {
  const ModelOptions options{.tables = {{"f", "4\n-1\n2\n0.5\n3\n-2\n1\n"}}};
  const std::string more =
      "table f f.tab\ntable g % 7 -1 1 ran(a)+t^2\nv(t+1)=f(x)*normal(y,2)+g(y)*ran(x)\n";
  for (const int terms : {1, 40}) {  // straight code, and a tape
    expect_interpreters_values(
        parse_model(random_map(6, terms == 1 ? 1 : 6, terms, terms == 1 ? 1 : 4) + more, "m.ode",
                    options),
        1e-10);
  }
}

TEST(Generator, WritesNothingOfTheUsersText) {
  const auto source = [](const char* text) {
    return generate_kernel(arrange_formulas(parse_model(text, "m.ode"), -1));
  };
  EXPECT_EQ(source("# */ system()\npar while=2\nint(t+1)=while*int"),
            source("par a=3\nx(t+1)=a*x"));
}

TEST(Functions, AreAccurateAndIndependentOfTheirNeighbours) {
  const Model model =
      parse_model("par a=0\ns(t+1)=sin(a)\nc(t+1)=cos(a)\ne(t+1)=exp(a)\nu(t+1)=tan(a)", "m.ode");
  RandomFormulas random(7);
  std::vector<double> arguments{
      0, 1e-300, 709.7, 710, -700, -800, 1e22, std::numbers::pi, 1e9 * std::numbers::pi};
  while (arguments.size() < 3001) {
    arguments.push_back(random.uniform(-1, 1) *
                        std::pow(10, random.uniform(-2, arguments.size() % 5 == 0 ? 12 : 2)));
  }
  std::vector<Table<double>> found;
  for (const CompiledModel& compiled : on_every_isa(model)) {
    ASSERT_EQ(compiled.kernel->constants, 4);
    compiled.kernel->prepare(arguments.data(), 3001, found.emplace_back(3001, 4).data());
  }
  for (std::size_t row = 0; row < arguments.size(); ++row) {
    const long double a = arguments[row];
    const std::array exact{std::sin(a), std::cos(a), std::exp(a), std::tan(a)};
    for (int k = 0; k < 4; ++k) {
      const auto rounded = static_cast<double>(exact[k]);
      const double unit = std::nextafter(std::abs(rounded), HUGE_VAL) - std::abs(rounded);
      EXPECT_TRUE(found[0][row][k] == rounded ||
                  std::abs(found[0][row][k] - exact[k]) <= (k == 2 ? 1 : 1.6) * unit)
          << k << " at " << arguments[row];
    }
    for (const Table<double>& other : found) {
      EXPECT_EQ(bytes_of(other[row]), bytes_of(found[0][row])) << arguments[row];
    }
  }
}

}  // namespace
}  // namespace orbitscan
