#include "engine/classify/metric.hpp"

#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

TEST(Metric, SizesAVariableByItsStatesItsScaleAndItsInflux) {
  const std::vector states{-3.0, 1e-9, 0.0, 0.1, 2.0, 1e-9, 0.0, 0.2};
  const std::vector wraps{0.0, 0.0, 0.0, 8.0};
  const Metric metric({{0.5}, {40}, {0, 4}, {0}}, wraps, states);
  for (const auto& [i, size] : {std::pair{0, 3.0}, {1, 40}, {2, 4e-6}, {3, 8}}) {
    EXPECT_EQ(metric.size(i), size);
  }
}

TEST(Metric, TakesAnglesTheShortWayAndPopulationsByTheirRatio) {
  const std::vector a{7.9, 1e-20};
  const std::vector b{0.1, 1e-30};
  const std::vector wraps{8.0, 0.0};
  Metric metric({{}, {1}}, wraps, a);
  EXPECT_NEAR(metric.distance(a.data(), b.data()), 0.2 / 8, 1e-14);
  metric.use_logarithm(1, 1e-40, 1);
  EXPECT_NEAR(metric.distance(a.data(), b.data()), 10.0 / 40, 1e-14);
}

TEST(Metric, PutsNotANumberInfinitelyFarAndRoundingErrorNowhere) {
  const std::vector a{1.0, 0.0};
  const Metric metric({{}, {0, 1}}, {}, a);
  EXPECT_EQ(metric.distance(a.data(), std::vector{std::nan(""), 0.0}.data()), HUGE_VAL);
  EXPECT_EQ(metric.distance(a.data(), std::vector{1.0, 1e-16}.data()), 0);
}

TEST(Metric, DoesNotDependOnTheUnitOfAVariable) {
  for (const double unit : {1e-40, 1.0, 1e40}) {
    const std::vector a{1.0, 2 * unit};
    const Metric metric({{}, {0, unit}}, {}, a);
    EXPECT_NEAR(metric.distance(a.data(), std::vector{1.01, 1.9 * unit}.data()), 0.05, 1e-14);
  }
}

}  // namespace
}  // namespace orbitscan
