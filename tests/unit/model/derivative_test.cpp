#include "engine/model/derivative.hpp"

#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

double slope_at(const std::string& formula, double x) {
  Model model = parse_model("par p=2\nx'=" + formula, "m.ode");
  const std::vector<NodeId> slope = jacobian(model.graph, model.equations(), 1);
  return Interpreter(model.graph, slope)({model.parameter_values(), std::vector{x}})[0];
}

TEST(Graph, OrdersTheTermsOfASumWhateverOrderTheyWereMadeIn) {
  const auto first_term = [](int made_first) {
    Graph graph;
    const NodeId one = graph.input(Op::variable, made_first);
    const NodeId other = graph.input(Op::variable, 1 - made_first);
    return graph[graph[graph.add(one, other)].operands[0]].index;
  };
  EXPECT_EQ(first_term(0), first_term(1));
}

TEST(Derivative, MatchesFiniteDifferencesOnRandomFormulas) {
  RandomFormulas random(1);
  int compared = 0;
  for (int round = 0; round < 300; ++round) {
    const std::string formula = random.formula(3);
    Model model = parse_model(concat("par a=0.4\nx'=", formula, "\ny'=0"), "m.ode");
    Interpreter value(model.graph, model.equations());
    const std::vector<NodeId> entries = jacobian(model.graph, model.equations(), 2);
    const std::vector state{random.uniform(-2, 2), random.uniform(-2, 2)};
    const std::vector<double> exact =
        Interpreter(model.graph, entries)({model.parameter_values(), state});
    for (int j = 0; j < 2; ++j) {
      const auto difference = [&](double h) {
        std::vector<double> ahead = state;
        std::vector<double> behind = state;
        ahead[j] += h;
        behind[j] -= h;
        const double high = value({model.parameter_values(), ahead})[0];
        return (high - value({model.parameter_values(), behind})[0]) / (2 * h);
      };
      const double tolerance = 1e-6 * (1 + std::abs(difference(1e-6)));
      if (std::abs(difference(1e-5) - difference(1e-6)) > tolerance) continue;  // beside a kink
      EXPECT_NEAR(exact[j], difference(1e-6), tolerance) << formula;
      ++compared;
    }
  }
  EXPECT_GT(compared, 570);
}

TEST(Derivative, IsThatOfTheBranchTaken) {
  EXPECT_EQ(slope_at("sqrt(max(0,x))", -1), 0);
  EXPECT_EQ(slope_at("max(0,x)^0.3", -1), 0);
  EXPECT_EQ(slope_at("if(x>0)then(log(x))else(3*x)", -1), 3);
  EXPECT_EQ(slope_at("abs(x)", -1), -1);
  EXPECT_EQ(slope_at("heav(x)*x", -1), 0);
  EXPECT_EQ(slope_at("mod(5*x,1)", 0.3), 5);
  EXPECT_EQ(slope_at("x^p", 0), 0);
  EXPECT_EQ(slope_at("x^p", -3), -6);
}

TEST(Derivative, KeepsItsDigitsWhereTanhSaturates) {
  EXPECT_NEAR(slope_at("tanh(x)", 30) / (4 * std::exp(-60)), 1, 1e-14);
}

}  // namespace
}  // namespace orbitscan
