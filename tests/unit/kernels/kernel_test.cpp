// The tuned kernels against the plain interpreter, on every instruction set that this processor
// has.
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/classify/regime.hpp"
#include "engine/compile/cache.hpp"
#include "engine/compile/generate.hpp"
#include "engine/model/derivative.hpp"
#include "engine/solver/solver.hpp"
#include "engine/support/bytes.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

std::vector<CompiledModel> on_every_isa(const Model& model) {
  std::vector<CompiledModel> compiled;
  for (const Isa& isa : instruction_sets()) {
    if (isa.usable) {
      compiled.push_back(
          load_kernel(arrange_formulas(model, -1), isa, default_cache_folder(), ignore_remark));
    }
  }
  return compiled;
}

/// An awkward number of orbits, along one parameter.
Inputs line_of_inputs(const Model& model, int parameter, double from, double to, int count = 29) {
  Inputs inputs(model, count);
  for (int row = 0; row < count; ++row) {
    std::ranges::copy(model.parameter_values(), inputs.parameters[row].begin());
    std::ranges::copy(model.start(), inputs.start[row].begin());
    inputs.parameters[row][parameter] = from + (to - from) * row / count;
  }
  return inputs;
}

Results solve_on(const Model& model, const CompiledModel& compiled, const OrbitOptions& options,
                 const Inputs& inputs) {
  return solve({model, options, compiled, traits_of(model)}, inputs, [](double) {});
}

void expect_same_bits(const Results& a, int row_a, const Results& b, int row_b) {
  for (std::size_t i = 0; i < a.columns.size(); ++i) {
    const auto bits = [i](const Results& results, int row) {
      return std::visit([row](const auto& table) { return bytes_of(table[row]); },
                        results.columns[i].table);
    };
    EXPECT_EQ(bits(a, row_a), bits(b, row_b)) << a.columns[i].name << " of row " << row_a;
  }
}

/// The textbook method: Householder's QR at every step, from the kernel's own first vectors.
std::vector<double> reference_spectrum(Model model, std::span<const double> parameters, int steps,
                                       int count) {
  const int n = model.dimension();
  std::vector<NodeId> outputs = jacobian(model.graph, model.equations(), n);
  for (const NodeId equation : model.equations()) outputs.push_back(equation);
  Interpreter step(model.graph, outputs);
  Matrix basis(n, n);
  for (int at = 0; at < n * n; ++at) {
    basis(at % n, at / n) = kernel::generic_component(at / n, at % n);
  }
  basis = qr_factors(basis).q;
  std::vector<double> x = model.start();
  std::vector<double> exponents(count);
  for (int k = 0; k < steps; ++k) {
    const std::vector<double>& out = step({parameters, x, static_cast<double>(k)});
    x.assign(out.end() - n, out.end());
    const QrFactors factors = qr_factors(product(Matrix::Map(out.data(), n, n).transpose(), basis));
    basis = factors.q;
    for (int j = 0; j < count; ++j) exponents[j] += std::log(std::abs(factors.r(j, j))) / steps;
  }
  std::ranges::sort(exponents, std::greater());
  return exponents;
}

void expect_reference_spectra(const Model& model, int parameter, double from, double to,
                              int exponents) {
  const Inputs inputs = line_of_inputs(model, parameter, from, to);
  const OrbitOptions options{.length = 45, .samples = 3, .exponents = exponents, .stats = true};
  std::vector<Results> results;
  for (const CompiledModel& compiled : on_every_isa(model)) {
    results.push_back(solve_on(model, compiled, options, inputs));
  }
  for (int row = 0; row < inputs.count; ++row) {
    for (const Results& other : results) expect_same_bits(results[0], row, other, row);
    if (row % 7 != 0) continue;
    const std::vector<double> expected =
        reference_spectrum(model, inputs.parameters[row], 45, exponents);
    for (int j = 0; j < exponents; ++j) {
      EXPECT_NEAR(results[0].find("lyapunov")[row][j], expected[j], 1e-7) << "row " << row;
    }
  }
}

TEST(MapKernel, MatchesTheReferenceInThePlane) {
  expect_reference_spectra(load_model("holling2-death"), 4, 0.03, 0.09, 2);
}

TEST(MapKernel, MatchesTheReferenceInThreeDimensionsWithTime) {
  expect_reference_spectra(parse_model("par a=1\ninit "
                                       "x=0.3,y=0.1,z=0.2\nx(t+1)=3.7*x*(1-x)+y/"
                                       "50\ny(t+1)=sin(a*z+t)/2-x*y/2\nz(t+1)=exp(-x)*y+z/3",
                                       "m.ode"),
                           0, 1, 2, 3);
}

TEST(MapKernel, MatchesTheReferenceWithAPartialIllConditionedSpectrum) {
  expect_reference_spectra(
      parse_model("par r=4\nx1(t+1)=r*x1*(1-x1)+x6/99\nx[2..6](t+1)=(x[j]+x[j-1]^2)/[j]^3\ninit "
                  "x[1..6]=0.3",
                  "m.ode"),
      0, 3.7, 3.8, 5);
}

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

void expect_independence(const Model& model, const OrbitOptions& options, const Inputs& inputs) {
  const std::vector<CompiledModel> compiled = on_every_isa(model);
  const Results together = solve_on(model, compiled.back(), options, inputs);
  for (int row = 0; row < inputs.count; row += 2) {
    Inputs one(model, 1);
    one.start = inputs.start;
    std::ranges::copy(inputs.parameters[row], one.parameters[0].begin());
    expect_same_bits(together, row,
                     solve_on(model, compiled[row / 2 % compiled.size()], options, one), 0);
  }
}

TEST(MapKernel, GivesAnOrbitTheSameBitsAloneAndInABatch) {
  const Model model = load_model("holling2-death");
  expect_independence(
      model, {.transient = 1001, .length = 3003, .samples = 7, .exponents = 2, .stats = true},
      line_of_inputs(model, 4, 0, 0.9));
}

TEST(FlowKernel, GivesAnOrbitTheSameBitsAloneAndInABatch) {
  const Model model = load_model("leslie-gower");
  expect_independence(model,
                      {.transient = 300,
                       .length = 400,
                       .samples = 7,
                       .exponents = 2,
                       .stats = true,
                       .max_steps = 1e6},
                      line_of_inputs(model, 2, 0.01, 0.15, 11));
}

TEST(Checks, FlagAnOrbitThatAZeroHoldsOnAnUnstableSet) {
  // v stays at 0 beside chaos, and would grow at the rate a - 1, or by the factor a.
  for (const char* text :
       {"par a\ninit x=0.3\nx(t+1)=3.9*x*(1-x)\nv(t+1)=a*v",
        "par a\ninit x=3,y=4\nx'=y\ny'=7.5*cos(t)-y/20-x^3\nv'=(a-1)*v+max(0,sign(v))*x"}) {
    const Model model = parse_model(text, "m.ode");
    const CompiledModel compiled = load_kernel(arrange_formulas(model, -1), find_isa("auto"),
                                               default_cache_folder(), ignore_remark);
    const Results results =
        solve_on(model, compiled, {.length = 1000, .exponents = 1, .max_steps = 1e6},
                 line_of_inputs(model, 0, 0.5, 2.5, 2));
    EXPECT_EQ(results.find<std::uint16_t>("flags")[0][0], 0) << text;
    EXPECT_EQ(results.find<std::uint16_t>("flags")[1][0], trapped) << text;
  }
}

TEST(FlowKernel, HasOrderEight) {
  // With no predator the prey is logistic, and known in closed form.
  const Model model = load_model("leslie-gower");
  for (const CompiledModel& compiled : on_every_isa(model)) {
    const auto error_with = [&](int steps) {
      std::vector<double> constants(compiled.kernel->constants);
      compiled.kernel->prepare(model.parameter_values().data(), 1, constants.data());
      std::vector state{0.5, 0.0};
      alignas(64) std::array<std::byte, 1 << 16> scratch{};
      for (int k = 0; k < steps; ++k) {
        kernel::Bracket bracket{.step = 4.0 / steps};
        compiled.kernel->flow.locate({kernel::EventKind::output_time,
                                      1,
                                      &bracket,
                                      state.data(),
                                      constants.data(),
                                      {},
                                      scratch.data()});
      }
      return std::abs(state[0] - 10 / (1 + 19 * std::exp(-4.0)));
    };
    EXPECT_NEAR(std::log2(error_with(8) / error_with(16)), 8, 0.6) << compiled.isa->name;
  }
}

TEST(Solver, RestoresTheCallersSubnormals) {
  const Model model = load_model("holling2-death");
  static_cast<void>(
      solve_on(model, on_every_isa(model)[0], {.length = 10}, line_of_inputs(model, 4, 0, 1)));
  volatile double tiny = 1e-300;
  EXPECT_GT(tiny * 1e-10, 0);
}

}  // namespace
}  // namespace orbitscan
