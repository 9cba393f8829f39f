#include "engine/equilibria/equilibria.hpp"
#include "engine/continuation/branches.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

TEST(Intervals, EncloseEveryValueOfRandomFormulas) {
  RandomFormulas random(4);
  for (int round = 0; round < 200; ++round) {
    const std::string formula = random.formula(3);
    const Model model = parse_model(concat("par a=0.4\nx'=", formula, "\ny'=0"), "m.ode");
    std::vector<Interval> box(2);
    for (Interval& side : box) {
      side.low = random.uniform(-3, 3);
      side.high = side.low + std::pow(10, random.uniform(-3, 1));
    }
    const Interval bounds =
        IntervalInterpreter(model.graph, model.equations())(model.parameter_values(), box)[0];
    Interpreter value(model.graph, model.equations());
    for (int k = 0; k < 10; ++k) {
      const std::vector x{random.uniform(box[0].low, box[0].high),
                          random.uniform(box[1].low, box[1].high)};
      EXPECT_TRUE(bounds.contains(value({model.parameter_values(), x})[0])) << formula;
    }
  }
}

std::vector<Equilibrium> equilibria_in(const std::string& text, double low, double high) {
  const Model model = parse_model(text, "m.ode");
  System system(model);
  return find_equilibria(
             system, {std::vector<Interval>(system.n, {low, high}), Vector::Zero(system.n), 600},
             [] {})
      .found;
}

TEST(Equilibria, TellsOneOnTheBoundaryFromOneVeryNearIt) {
  const std::vector<Equilibrium> found = equilibria_in("x'=x*(x-1e-9)*(1-x)", 0, 1);
  ASSERT_EQ(found.size(), 3);
  EXPECT_EQ(found[0].points[0][0], 0);
  EXPECT_NEAR(found[1].points[0][0], 1e-9, 1e-20);
  EXPECT_EQ(found[1].type, Stability::source);
}

TEST(Equilibria, GivesADegenerateOneOnce) {
  for (const char* text : {"x'=x^2-2*x+1", "x'=x^3-3*x^2+3*x-1", "x'=-(x-1)^5", "x'=1-cos(x-1)"}) {
    const std::vector<Equilibrium> found = equilibria_in(text, -3, 3);
    ASSERT_EQ(found.size(), 1) << text;
    EXPECT_NEAR(found[0].points[0][0], 1, 1e-4) << text;
    EXPECT_EQ(found[0].type, Stability::non_hyperbolic) << text;
  }
}

TEST(Equilibria, AreNotPolesJumpsOrHoles) {
  for (const char* text : {"x'=1/(x-1)", "x'=heav(x-1)-0.5", "x'=(x-1)*(x-1)/(x-1)",
                           "x'=tan(x+0.5)+0*x", "x'=x^2+1e-12"}) {
    EXPECT_EQ(equilibria_in(text, 0, 2).size(), 0) << text;
  }
}

TEST(CriticalStep, IsWhereEachSchemesPolynomialLeavesTheUnitDisc) {
  const StepAnalysis euler = analyse_steps({-1, -4}, Scheme::euler);
  EXPECT_DOUBLE_EQ(euler.critical, 0.5);
  EXPECT_EQ(euler.lost_by, "flip");
  ASSERT_EQ(euler.ranges.size(), 3);
  EXPECT_DOUBLE_EQ(euler.ranges[1].to, 2);
  EXPECT_EQ(euler.ranges[1].type, Stability::saddle);
  EXPECT_EQ(euler.ranges[2].type, Stability::source);
  EXPECT_EQ(analyse_steps({{-1, 2}, {-1, -2}}, Scheme::euler).lost_by, "neimark-sacker");
  EXPECT_DOUBLE_EQ(analyse_steps({-1}, Scheme::heun).critical, 2);
  EXPECT_EQ(analyse_steps({-1}, Scheme::heun).lost_by, "multiplier +1");
  // The real root of h^3 - 4 h^2 + 12 h - 24.
  EXPECT_NEAR(analyse_steps({-1}, Scheme::rk4).critical, 2.785293563405282, 1e-13);
}

TEST(NormalForms, HaveTheirOwnCoefficients) {
  struct Case {
    const char* text;
    Bifurcation kind;
    double coefficient;
    std::string_view criticality;
  };
  // With |q| = 1, z = (x + i y) / sqrt 2, which doubles the cubic coefficient.
  for (const Case& each :
       {Case{"x'=p-3*x^2", Bifurcation::fold, -3, ""},
        Case{"x'=p*x+2*x^2", Bifurcation::transcritical, 2, ""},
        Case{"x'=p*x+x*y\ny'=-2*y+x^2", Bifurcation::pitchfork, 0.5, "subcritical"},
        Case{"x'=p*x-1e7*y-x^3\ny'=x/1e7", Bifurcation::hopf, -1.5, "supercritical"},
        Case{"x(t+1)=-(1+p)*x+x^3", Bifurcation::flip, 1, "supercritical"},
        Case{"x'=p*x-4*y-x*(x^2+y^2)\ny'=4*x+p*y-y*(x^2+y^2)", Bifurcation::hopf, -0.5,
             "supercritical"}}) {
    const Model model = parse_model(concat("par p=0\n", each.text), "m.ode");
    System system(model, {0});
    Crew crew;
    const Diagram diagram =
        follow_branches(system, {-0.1, 0.2, false, 3},
                        {std::vector<Interval>(system.n, {-0.5, 0.5}), Vector::Zero(system.n), 300},
                        1, nullptr, crew);
    ASSERT_EQ(diagram.events.size(), 1) << each.text;
    EXPECT_EQ(diagram.events[0].kind, each.kind) << each.text;
    EXPECT_NEAR(diagram.events[0].place.parameters[0], 0, 1e-11) << each.text;
    EXPECT_NEAR(diagram.events[0].coefficient, each.coefficient, 1e-8) << each.text;
    EXPECT_EQ(diagram.events[0].criticality, each.criticality) << each.text;
  }
}

}  // namespace
}  // namespace orbitscan
