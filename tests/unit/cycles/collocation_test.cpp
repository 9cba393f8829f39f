// Collocation against closed forms.
#include <numbers>
#include <numeric>

#include "engine/cycles/branches.hpp"
#include "engine/cycles/curve.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan::cycles {
namespace {

/// Over the first parameters of a model.
CycleWindow window_of(const Model& model, const std::vector<Span>& spans) {
  const int n = model.dimension();
  std::vector<int> free(spans.size());
  std::iota(free.begin(), free.end(), 0);
  return {Field(model, -1, free, spans),
          {Vector::Ones(n), std::vector<std::uint8_t>(n)},
          Vector::Ones(n),
          std::vector<Interval>(n, {-9, 9}),
          std::vector<std::uint8_t>(n),
          Matrix::Identity(n, n),
          Vector::Zero(n)};
}

/// A rough circle in the first two variables.
OrbitPath circle(int variables, double radius, double parameter) {
  OrbitPath path{Vector::Constant(1, parameter), {}, {}};
  for (int i = 0; i <= fewest_intervals; ++i) path.edges.push_back(6.0 * i / fewest_intervals);
  for (int node = 0; node <= fewest_intervals * degree; ++node) {
    const int interval = node / degree;
    const double angle =
        2 * std::numbers::pi * (interval + node_shares()[node % degree]) / fewest_intervals;
    path.states.insert(path.states.end(), {radius * std::cos(angle), radius * std::sin(angle)});
    path.states.resize(path.states.size() + variables - 2);
  }
  return path;
}

TEST(Element, EachRuleIntegratesToItsOrder) {
  for (const Rule rule : {Rule::gauss, Rule::for_decay, Rule::for_growth}) {
    const RulePoints& points = points_of(rule);
    for (int power = 0; power < 2 * degree - (rule == Rule::gauss ? 0 : 1); ++power) {
      double sum = 0;
      for (int c = 0; c < degree; ++c)
        sum += points.quadrature[c] * std::pow(points.shares[c], power);
      EXPECT_NEAR(sum, 1.0 / (power + 1), 1e-15) << power;
    }
  }
}

TEST(Element, HoldsAnyPolynomialOfItsDegree) {
  RandomFormulas random(11);
  for (int power = 0; power <= degree; ++power) {
    NodeWeights values{};
    for (int l = 0; l <= degree; ++l) values[l] = std::pow(node_shares()[l], power);
    const double s = random.uniform(0, 1);
    EXPECT_NEAR(values[0] + weighted(value_weights(s), values.data(), 1), std::pow(s, power),
                1e-14);
    EXPECT_NEAR(weighted(slope_weights(s), values.data(), 1), power * std::pow(s, power - 1),
                1e-13);
  }
}

TEST(BatchInterpreter, MatchesThePlainOneOnAwkwardCounts) {
  RandomFormulas random(12);
  const Model model =
      parse_model(concat("par a=0.4\nx'=", random.formula(4), "\ny'=", random.formula(4)), "m.ode");
  BatchInterpreter batch(model.graph, model.equations(), 2);
  Interpreter plain(model.graph, model.equations());
  for (const std::size_t count : {1, 31, 33, 70}) {
    const std::vector parameters{random.uniform(0, 1)};
    std::vector<double> states(2 * count);
    for (double& x : states) x = random.uniform(-2, 2);
    std::vector<double> results;
    batch(parameters, states, results);
    for (std::size_t at = 0; at < states.size(); ++at)
      EXPECT_EQ(results[at], plain({parameters, std::span(states).subspan(at / 2 * 2, 2)})[at % 2]);
  }
}

TEST(Collocation, FindsMultipliersThatDifferByHundredsOfOrders) {
  const Model model = parse_model(
      "par "
      "a=1\ns=a-x^2-y^2\nx'=x*s-y\ny'=y*s+x\nz'=(40+abs(x))*z+y\nw'=-0.1*w-0.3*u+z\nu'=0.3*w-0.1*u",
      "m.ode");
  CycleSolver solver(window_of(model, {{0, 2}}));
  const Seed seed = path_seed(solver, circle(5, 0.9, 1));
  const CyclePoint point = solver.settle(seed.guess, {seed.direction}).value();
  const double turn = 2 * std::numbers::pi;
  EXPECT_NEAR(point.cycle.time(), turn, 1e-9);
  const std::vector<Complex> right{
      40 * turn + 4, {-0.1 * turn, 0.3 * turn}, {-0.1 * turn, -0.3 * turn}, -2 * turn};
  for (std::size_t k = 0; k < right.size(); ++k)
    EXPECT_NEAR(std::abs(point.multipliers.logs[k] - right[k]), 0, 1e-6 * std::abs(right[k])) << k;
}

TEST(Branches, PassAFoldWhoseCurveIsAParabola) {
  const Model model =
      parse_model("par a=0,b=1\nr=x^2+y^2\ns=a+b*r-r^2\nx'=x*s-y\ny'=y*s+x", "m.ode");
  const Span along{-0.26, -0.24};
  Crew crew;
  const std::vector<Branch> branches =
      follow_branches(window_of(model, {along}), {{}, {circle(2, 0.76, -0.245)}, {}}, crew);
  ASSERT_EQ(branches[0].line.events.size(), 1U);
  const CycleEvent& fold = branches[0].line.events[0];
  EXPECT_EQ(fold.event.kind, Bifurcation::fold_of_cycles);
  EXPECT_NEAR(fold.event.place.parameters[0], -0.25, 1e-9);

  const Line curve =
      follow_curve(window_of(model, {along, {0.5, 1.5}}), curve_seed(fold, 1, 0, 0.5), [] {});
  EXPECT_GT(curve.vertices.size(), 10U);
  for (const Vertex& vertex : curve.vertices)
    EXPECT_NEAR(vertex.place.parameters[0], -std::pow(vertex.place.parameters[1], 2) / 4, 1e-8);
}

}  // namespace
}  // namespace orbitscan::cycles
