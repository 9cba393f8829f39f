// Newton's method, and the equilibria and cycles of flows that it finds.
#include <cmath>
#include <numbers>

#include "engine/algebra/newton.hpp"
#include "engine/analysis/floquet.hpp"
#include "engine/analysis/rest_point.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

/// The number of steps taken of those `sizes`, or -1 for failure.
int steps_taken(const NewtonRule& rule, const std::vector<double>& sizes) {
  int taken = 0;
  return newton(
             rule, [&] { return sizes.at(taken); }, [&] { ++taken; })
             ? taken
             : -1;
}

TEST(Newton, StopsAtItsToleranceOrAtRoundingErrorAndOtherwiseFails) {
  const NewtonRule rule{.most_iterations = 4,
                        .tolerance = 1e-13,
                        .noise = 1e-9,
                        .longest_first_step = 1,
                        .growth = 1};
  EXPECT_EQ(steps_taken(rule, {1e-3, 1e-7, 1e-14}), 3);
  EXPECT_EQ(steps_taken(rule, {1e-3, 1e-10, 2e-10}), 2);
  EXPECT_EQ(steps_taken(rule, {1e-3, 2e-3}), -1);
  EXPECT_EQ(steps_taken(rule, {2}), -1);
  EXPECT_EQ(steps_taken(rule, {1e-3, missing}), -1);
  EXPECT_EQ(steps_taken(rule, {0.8, 0.4, 0.2, 0.1}), -1);
}

/// x' = y, y' = -damping y + x - x^3: a saddle at 0, and two wells at 1 and -1.
std::optional<InvariantSet> rest_in_double_well(double damping, const std::vector<double>& state) {
  const FlowRates rates = [damping](const double* x, double* rate, double* jacobian) {
    std::ranges::copy(std::array{x[1], -damping * x[1] + x[0] - x[0] * x[0] * x[0]}, rate);
    std::ranges::copy(std::array{0.0, 1 - 3 * x[0] * x[0], 1.0, -damping}, jacobian);
  };
  return find_rest_point(rates, state, Metric({{1}, {1}}, {}, state), 1000);
}

TEST(RestPoint, HasTheRealPartsOfItsEigenvalues) {
  const InvariantSet well = rest_in_double_well(0.5, {1.001, 0.001}).value();
  EXPECT_NEAR(well.points[0], 1, 1e-14);
  EXPECT_NEAR(well.exponents[0], -0.25, 1e-14);
  EXPECT_NEAR(well.exponents[1], -0.25, 1e-14);
  EXPECT_TRUE(well.captures_orbit && !well.is_exact);
  const InvariantSet saddle = rest_in_double_well(1.5, {0, 0}).value();
  EXPECT_NEAR(saddle.exponents[0], 0.5, 1e-14);
  EXPECT_NEAR(saddle.exponents[1], -2, 1e-14);
  EXPECT_TRUE(saddle.repels() && saddle.is_exact && !saddle.captures_orbit);
}

TEST(RestPoint, CapturesOnlyAnOrbitThatItsDampingCanAnswerFor) {
  EXPECT_FALSE(rest_in_double_well(0.5, {1.2, 0}));
  EXPECT_FALSE(rest_in_double_well(1e-3, {1.001, 0}).value().captures_orbit);
  EXPECT_TRUE(rest_in_double_well(1e-3, {1.000001, 0}).value().captures_orbit);
  const InvariantSet centre = rest_in_double_well(0, {1.000001, 0}).value();
  EXPECT_TRUE(centre.attraction == Attraction::neutral && !centre.captures_orbit);
}

/// Round the unit circle at unit speed, where the radius relaxes at the rate `radial` and a third
/// variable at `axial`. An excess of radius turns the orbit faster, by `shear`.
MonodromyFactors round_the_circle(double radial, double axial, double shear) {
  constexpr int segments = 400;
  const double h = 2 * std::numbers::pi / segments;
  const double kept = std::exp(radial * h);
  const double slip = radial == 0 ? 0 : shear * (kept - 1) / radial;
  MonodromyFactors factors{3, {}, {}};
  for (int k = 0; k <= segments; ++k) {
    const std::array out{std::cos(k * h), std::sin(k * h)};
    const std::array along{-out[1], out[0]};
    const std::array next_out{std::cos((k + 1) * h), std::sin((k + 1) * h)};
    const std::array next_along{-next_out[1], next_out[0]};
    factors.rates.insert(factors.rates.end(), {along[0], along[1], 0});
    for (int j = 0; j < 2 && k < segments; ++j) {
      for (int i = 0; i < 2; ++i) {
        factors.jacobians.push_back((kept * next_out[i] + slip * next_along[i]) * out[j] +
                                    next_along[i] * along[j]);
      }
      factors.jacobians.push_back(0);
    }
    if (k < segments)
      factors.jacobians.insert(factors.jacobians.end(), {0, 0, std::exp(axial * h)});
  }
  return factors;
}

TEST(Floquet, DividesOutTheFlowAndKeepsAMultiplierFarBelowRoundingError) {
  const FloquetAnalysis analysis =
      analyse_monodromy(round_the_circle(-0.1, -40, 3), std::vector(3, 0.0), false, 1e-6);
  ASSERT_EQ(analysis.logs.size(), 2);
  EXPECT_NEAR(analysis.logs[0], -0.2 * std::numbers::pi, 1e-11);
  EXPECT_NEAR(analysis.logs[1], -80 * std::numbers::pi, 1e-9);
  EXPECT_LT(analysis.zero_exponent_defect, 1e-14);
  EXPECT_FALSE(analysis.neutral);
}

TEST(Floquet, CorrectsAnOrbitOntoTheCycleAndItsPeriodOntoTheCycles) {
  // It starts 0.001 outside the circle, and has gone on for 0.002 too long.
  const double kept = std::exp(-0.2 * std::numbers::pi);
  const std::vector miss{0.001 * (kept - 1), 0.002 + 0.001 * 3 * (kept - 1) / -0.1, 0.0};
  const FloquetAnalysis analysis =
      analyse_monodromy(round_the_circle(-0.1, -1, 3), miss, false, 1e-6);
  EXPECT_NEAR(analysis.state_step[0], -0.001, 1e-13);
  EXPECT_NEAR(analysis.time_step, -0.002, 1e-13);
}

TEST(Floquet, TakesNoStepOnANeutralCycleAndNoticesAJump) {
  MonodromyFactors factors = round_the_circle(0, -1, 0);
  const std::vector miss{0.001, 0.0, 0.0};
  const FloquetAnalysis neutral = analyse_monodromy(factors, miss, false, 1e-6);
  EXPECT_TRUE(neutral.neutral);
  EXPECT_EQ(neutral.state_step, std::vector(3, 0.0));
  EXPECT_EQ(analyse_monodromy(factors, miss, true, 1e-6).logs.size(), 3);
  factors.rates[301] *= 2;
  factors.rates[300] *= 2;
  EXPECT_NEAR(analyse_monodromy(factors, miss, false, 1e-6).zero_exponent_defect, 0.5, 1e-12);
}

}  // namespace
}  // namespace orbitscan
