#include "engine/classify/metric.hpp"

#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

TEST(Metric, SizesAVariableByItsStatesItsStartAndTheLargest) {
  const std::vector start{0.5, 40.0, 0.0, 0.0};
  const std::vector states{-3.0, 1e-9, 0.0, 0.1, 2.0, 1e-9, 0.0, 0.2};
  const std::vector wraps{0.0, 0.0, 0.0, 8.0};
  const Metric metric(start, wraps, states);
  EXPECT_TRUE(std::ranges::equal(metric.sizes(), std::vector{3.0, 1.0, 8e-6, 8.0}));
}

TEST(Metric, TakesAnglesTheShortWayAndPopulationsByTheirRatio) {
  const std::vector a{7.9, 1e-20};
  const std::vector b{0.1, 1e-30};
  const std::vector wraps{8.0, 0.0};
  Metric metric(a, wraps, a);
  EXPECT_NEAR(metric.distance(a.data(), b.data()), 0.2 / 8, 1e-14);
  metric.use_logarithm(1, 1e-40, 1);
  EXPECT_NEAR(metric.distance(a.data(), b.data()), 10.0 / 40, 1e-14);
}

TEST(Metric, PutsNotANumberInfinitelyFarAndRoundingErrorNowhere) {
  const std::vector a{1.0, 0.0};
  const Metric metric(a, {}, a);
  EXPECT_EQ(metric.distance(a.data(), std::vector{std::nan(""), 0.0}.data()), HUGE_VAL);
  EXPECT_EQ(metric.distance(a.data(), std::vector{1.0, 1e-16}.data()), 0);
}

}  // namespace
}  // namespace orbitscan
