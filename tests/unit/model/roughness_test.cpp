// What the form of the equations says: populations, kinks, and formulas in logarithms.
#include <cmath>

#include "engine/model/derivative.hpp"
#include "engine/model/logarithms.hpp"
#include "engine/model/traits.hpp"
#include "engine/orbit/populations.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

bool is_population(const std::string& rate, double a) {
  const Model model = parse_model("par a\nx'=" + rate + "\ny'=1", "m.ode");
  const Traits traits = traits_of(model);
  std::vector<std::uint8_t> answers(2);
  PopulationTest(model, traits)(std::vector{a}, answers);
  return answers[0] != 0;
}

TEST(Populations, AreVariablesWhoseEquationVanishesWithThemAtTheseParameters) {
  for (const char* rate : {"x*y/(x+y)", "y*(1-exp(-a*x))", "-y*sqrt(x)", "x-max(x-a,0)",
                           "1-(1+x/a)^(-a)", "x^a", "x*sin(t)", "x+(a-2)"}) {
    EXPECT_TRUE(is_population(rate, 2)) << rate;
  }
  for (const char* rate : {"y-x", "x+(a-2)", "x-max(x-a,0)", "x^a", "sin(x)/x"}) {
    EXPECT_FALSE(is_population(rate, -1)) << rate;
  }
}

TEST(Roughness, IsSeenOnlyWhereItReachesTheEquations) {
  using enum Roughness;
  for (const auto& [rate, expected] : {std::pair{"x*y/(1+x)", smooth},
                                       {"x*y/(x+y)", singular},
                                       {"sqrt(x)", singular},
                                       {"x^0.8", singular},
                                       {"x^2.5", smooth},
                                       {"abs(x-y)", kink},
                                       {"max(x,0)", kink},
                                       {"max(sqrt(x),1)", smooth},
                                       {"(x-y)*abs(x-y)", smooth},
                                       {"a*sign(x-y)+x", smooth},
                                       {"heav(x-y)", singular},
                                       {"if(x<1)then(x)else(1/x)", smooth}}) {
    const Model model = parse_model(concat("par a=0\nx'=", rate, "\ny'=1"), "m.ode");
    IntervalInterpreter bounds(model.graph, model.equations());
    bounds(model.parameter_values(), std::vector<Interval>(2, {0, 1e-8}));
    EXPECT_EQ(bounds.roughness(), expected) << rate;
  }
}

/// A map of x and y in logarithms: its next coordinates, and then its Jacobian.
std::vector<double> step_in_logarithms(const std::string& text, double threshold, Fate fate,
                                       const std::vector<double>& coordinates) {
  Model model = parse_model(text, "m.ode");
  const LogFormulas logs = in_logarithms(
      model.graph, model, {model.equations(), jacobian(model.graph, model.equations(), 2), {}});
  std::vector<NodeId> outputs = logs.equations;
  outputs.insert(outputs.end(), logs.jacobian.begin(), logs.jacobian.end());
  const LogParameters places(model);
  std::vector<double> parameters = model.parameter_values();
  parameters.resize(places.count());
  for (const int i : {0, 1}) {
    parameters[places.threshold(i)] = threshold;
    parameters[places.fate(i)] = static_cast<int>(fate);
  }
  return Interpreter(model.graph, outputs)({parameters, coordinates});
}

TEST(Logarithms, LeaveEveryValueAndDerivativeAsItIs) {
  RandomFormulas random(13);
  for (int round = 0; round < 150; ++round) {
    const std::string text =
        concat("par a=0.6\nx(t+1)=y/7+", random.formula(3), "\ny(t+1)=x*", random.formula(2));
    Model model = parse_model(text, "m.ode");
    const std::vector x{random.uniform(0.1, 2), random.uniform(-2, -0.1)};
    std::vector<NodeId> outputs = model.equations();
    std::ranges::copy(jacobian(model.graph, model.equations(), 2), std::back_inserter(outputs));
    const std::vector plain = Interpreter(model.graph, outputs)({model.parameter_values(), x});
    const std::vector found = step_in_logarithms(
        text, 1, Fate::dies, {to_log_coordinate(x[0], 1), to_log_coordinate(x[1], 1)});
    for (std::size_t i = 0; i < plain.size(); ++i) {
      EXPECT_NEAR(i < 2 ? from_log_coordinate(found[i], 1) : found[i], plain[i],
                  1e-9 * (1 + std::abs(plain[i])))
          << text;
    }
  }
}

TEST(Logarithms, LeaveOutWhatADyingPopulationDoesIfNothingComesBack) {
  const std::vector next =
      step_in_logarithms("x(t+1)=x/2+y^0.7\ny(t+1)=y/3", 1e-20, Fate::dies, {1e-25, 1e-25});
  EXPECT_EQ(next[3], 0);
  EXPECT_NEAR(next[2] * next[5], 1.0 / 6, 1e-15);
}

TEST(Logarithms, KeepTheRatioOfPopulationsFarBelowTheRangeOfADouble) {
  // y / x = 3 at depth 1e5, so x y / (x + y) = 3 x / 4.
  const double threshold = 1e-20;
  const std::vector next =
      step_in_logarithms("x(t+1)=x*y/(x+y)\ny(t+1)=y*(1+x)", threshold, Fate::dies,
                         {threshold / (1e5 + std::log(3)), threshold / 1e5});
  EXPECT_NEAR(log_size(next[0], threshold) - log_size(next[1], threshold), std::log(0.25), 1e-9);
  EXPECT_NEAR(next[2], 9.0 / 16, 1e-9);
  EXPECT_NEAR(next[3], 1.0 / 16, 1e-9);
}

}  // namespace
}  // namespace orbitscan
