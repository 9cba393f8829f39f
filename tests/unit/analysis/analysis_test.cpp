#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/analysis/birkhoff.hpp"
#include "engine/analysis/map_cycle.hpp"
#include "engine/analysis/multipliers.hpp"
#include "engine/analysis/rotation.hpp"
#include "engine/analysis/spectrum_estimator.hpp"
#include "engine/analysis/student.hpp"
#include "tests/unit/plain_walker.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

TEST(KaplanYorke, CoversEveryShapeOfSpectrum) {
  EXPECT_EQ(kaplan_yorke(std::vector{0.1, 0.05}, 2), 2);
  EXPECT_EQ(kaplan_yorke(std::vector{-0.1, -0.2}, 2), 0);
  EXPECT_EQ(kaplan_yorke(std::vector{0.0, -0.3}, 2), 1);
  EXPECT_EQ(kaplan_yorke(std::vector{0.5, 0.0, -2.0}, 5), 2.25);
  EXPECT_EQ(kaplan_yorke(std::vector{0.5, -HUGE_VAL}, 2), 1);
  EXPECT_TRUE(std::isnan(kaplan_yorke(std::vector{0.1, -0.05}, 3)));
}

TEST(Student, AgreesWithBoost) {
  for (std::size_t i = 0; i < student_t_999.size(); ++i) {
    const boost::math::students_t distribution(static_cast<double>(i + 1));
    EXPECT_NEAR(student_t_999[i] / quantile(distribution, 0.999), 1, 1e-7) << i + 1;
  }
}

TEST(SpectrumEstimator, GivesTheStandardErrorOfIndependentTimeBlocks) {
  std::mt19937 random(1);
  std::normal_distribution noise(0.0, 3.0);
  SpectrumEstimator estimator(std::vector<double>(32, 100));
  double mean_square = 0;
  for (int round = 0; round < 400; ++round) {
    std::vector<double> growth(32);
    for (double& value : growth) value = 50 + noise(random);
    mean_square += std::pow(estimator.estimate(growth, 3200).errors[0], 2) / 400;
  }
  EXPECT_NEAR(std::sqrt(mean_square) / (3 * std::sqrt(32.0) / 3200), 1, 0.03);
}

TEST(SpectrumEstimator, TakesNoGrowthThatStoppedOrIsTinyForChaos) {
  SpectrumEstimator estimator(std::vector<double>(32, 3000));
  std::vector<double> growth(32, 300);
  EXPECT_TRUE(estimator.estimate(growth, 96000).looks_chaotic());
  std::fill(growth.begin() + 24, growth.end(), 0);
  EXPECT_FALSE(estimator.estimate(growth, 96000).looks_chaotic());
  for (const double rate : {1e-7, -1e-7}) {
    growth.clear();
    for (int block = 0; block < 32; ++block) growth.insert(growth.end(), {3000 * rate, -900});
    EXPECT_EQ(estimator.estimate(growth, 96000).dimension(2), 1);
  }
}

/// The Jacobians of a cycle on which every step is `step`, each in an orthogonal basis of its own.
std::vector<double> in_random_bases(const Matrix& step, int length, RandomFormulas& random) {
  std::vector<Matrix> bases;
  for (int k = 0; k < length; ++k) {
    Matrix any(step.rows(), step.cols());
    for (long at = 0; at < any.size(); ++at) any(at) = random.uniform(-1, 1);
    bases.push_back(qr_factors(any).q);
  }
  std::vector<double> chain;
  for (int k = 0; k < length; ++k) {
    const Matrix jacobian = product(bases[(k + 1) % length], product(step, bases[k].transpose()));
    chain.insert(chain.end(), jacobian.data(), jacobian.data() + jacobian.size());
  }
  return chain;
}

TEST(Multipliers, SurviveALongCycleWithAWideSpread) {
  for (const int n : {2, 3, 5}) {
    RandomFormulas random(n);
    Matrix step = Matrix::Zero(n, n);
    const std::vector<double> moduli = n == 2   ? std::vector{0.9, 1e-3}
                                       : n == 3 ? std::vector{1.1, 0.3, 0.01}
                                                : std::vector{2.0, 0.5, 0.5, 0.499, 1e-3};
    for (int i = 0; i < n; ++i) step(i, i) = moduli[i];
    step(0, n - 1) = 0.3;
    if (n == 5) step.block(1, 1, 2, 2) << 0.3, -0.4, 0.4, 0.3;
    const std::vector<double> chain = in_random_bases(step, 150, random);
    const std::vector<double> logs = log_multipliers({chain, n}).logs;
    for (int i = 0; i < n; ++i) EXPECT_NEAR(logs[i] / 150, std::log(moduli[i]), 1e-11);
  }
}

TEST(Multipliers, ArePartedWhereTheirDirectionsAreFarFromOrthogonal) {
  constexpr int n = 6;
  constexpr int length = 60;
  const std::array moduli{0.9, 0.6, 0.4, 0.27, 0.18, 0.12};
  RandomFormulas random(n);
  Matrix step = Matrix::Zero(n, n);
  for (int i = 0; i < n; ++i) {
    step(i, i) = moduli[i];
    if (i > 0) step(i - 1, i) = 3;
  }
  const std::vector<double> chain = in_random_bases(step, length, random);
  const LogMultipliers found = log_multipliers({chain, n});
  EXPECT_TRUE(found.resolved);
  for (int i = 0; i < n; ++i) EXPECT_NEAR(found.logs[i] / length, std::log(moduli[i]), 1e-8);
}

TEST(Eigenvalues, DoNotDependOnTheUnitsOfTheVariables) {
  // The companion matrix of (z - 1)(z - 2)(z - 3).
  Matrix a(3, 3);
  a << 0, 0, 6, 1, 0, -11, 0, 1, 6;
  const std::array units{1.0, 1e-12, 1e12};
  for (int at = 0; at < 9; ++at) a(at / 3, at % 3) *= units[at / 3] / units[at % 3];
  Vector found = eigenvalues(a).real();
  std::ranges::sort(found);
  for (int i = 0; i < 3; ++i) EXPECT_NEAR(found[i], i + 1, 1e-11);
  EXPECT_NEAR(natural_size(a), std::sqrt(58.0), 1e-12);
}

/// Of a map of one variable. With no `patience`, the orbit has come back.
std::optional<InvariantSet> cycle_near(const PlainWalker::Step& step, std::span<const double> state,
                                       int steps, double patience = 0) {
  PlainWalker walker(1, step);
  MapCycleFinder finder(walker);
  CycleQuest quest{0, steps, state, Metric({{}}, {}, state)};
  if (patience == 0) finder.after_return({&quest, 1});
  if (patience > 0) finder.near_return({&quest, 1}, patience);
  return quest.cycle;
}

PlainWalker::Step logistic_step(double r) {
  return [r](int /*row*/, const double* x, double* next, double* slope) {
    if (slope != nullptr) *slope = r * (1 - 2 * *x);
    *next = r * *x * (1 - *x);
  };
}

TEST(MapCycle, IsReducedToItsLeastPeriod) {
  const double r = 3.2;
  const std::vector state{(r + 1 + std::sqrt((r - 3) * (r + 1))) / (2 * r)};
  const InvariantSet cycle = cycle_near(logistic_step(r), state, 12).value();
  EXPECT_EQ(cycle.period, 2);
  EXPECT_NEAR(cycle.exponents[0], std::log(4 + 2 * r - r * r) / 2, 1e-13);
}

TEST(MapCycle, IsNotTakenForAnAttractorOnAClosePass) {
  const std::vector state{0.75 + 1e-9};
  EXPECT_TRUE(cycle_near(logistic_step(4), state, 1, 1e5).value().repels());
}

TEST(MapCycle, MustHoldTheOrbitInItsBasin) {
  // 1 attracts, but only from within 0.01: beyond lie other fixed points.
  const auto step = [](int /*row*/, const double* x, double* next, double* slope) {
    const double phase = (*x - 1) * std::numbers::pi / 0.01;
    if (slope != nullptr) *slope = 1 - 1e-6 * std::numbers::pi / 0.01 * std::cos(phase);
    *next = *x - 1e-6 * std::sin(phase);
  };
  for (const double start : {1.002, 1.0137, 1.0151, 1.019}) {
    const std::vector state{start};
    const std::optional<InvariantSet> cycle = cycle_near(step, state, 1, 1e4);
    if (start == 1.002) {
      ASSERT_TRUE(cycle);
    }
    if (cycle && cycle->attracts()) {
      EXPECT_NEAR(cycle->points[0], start < 1.01 ? 1 : 1.02, 1e-9);
    }
  }
}

TEST(Rotation, IsTheTurnPerStepEitherWayRound) {
  for (const double turn : {1.0 / 50, 0.2, 3.0 / 7, 0.5, -0.2}) {
    std::vector<PlanePoint> points;

    for (int k = 0; k < 350; ++k) {
      points.push_back({5 + 3 * std::cos(2 * std::numbers::pi * turn * k + 1),
                        std::sin(2 * std::numbers::pi * turn * k + 1)});
    }
    EXPECT_NEAR(rotation_number(points, true), std::abs(turn), 1e-12);
  }
}

TEST(Birkhoff, AveragesAWrappedRotationToManyDigits) {
  std::vector<double> states(4000);
  for (int k = 0; k < 4000; ++k) states[k] = std::fmod(k * std::numbers::phi, 1.0);
  std::vector average{0.0};
  birkhoff_averages(states, std::vector{0.0}, std::vector{1.0}, average);
  EXPECT_NEAR(average[0], 1.0 / 30, 1e-10);  // the integral of u^2 (1 - u)^2
}

}  // namespace
}  // namespace orbitscan
