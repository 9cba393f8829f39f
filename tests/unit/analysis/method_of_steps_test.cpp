#include "engine/analysis/method_of_steps.hpp"

#include <gtest/gtest.h>

#include "engine/model/reader.hpp"

namespace orbitscan {
namespace {

TEST(MethodOfSteps, FollowsTheCornersThatAJumpInTheHistoryLeaves) {
  MethodOfSteps steps(parse_model("x'=-delay(x,1)", "m"), nullptr);
  steps.begin({.state = {1},
               .history = [](int, double) { return 0.0; },
               .tolerance = 1e-10,
               .floors = {0.01}});
  ASSERT_TRUE(steps.advance(4, 10'000));
  // x is the sum of (k - t)^k / k! over the k up to t.
  EXPECT_NEAR(steps.value(0, 1.5), 0.5, 1e-8);
  EXPECT_NEAR(steps.value(0, 4), 1 - 3 + 4.0 / 2 - 1.0 / 6, 1e-8);
  EXPECT_FALSE(steps.advance(1e6, 10'000));
}

}  // namespace
}  // namespace orbitscan
