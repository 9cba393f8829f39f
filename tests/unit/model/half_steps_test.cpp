#include <gtest/gtest.h>

#include "engine/model/discretize.hpp"
#include "engine/model/interpreter.hpp"
#include "engine/model/reader.hpp"

namespace orbitscan {
namespace {

TEST(HalfSteps, FollowTheSameRandomPathAndAreIndependent) {
  Model flow = parse_model("wiener w\nx'=w", "m");
  flow.parameters.push_back({"step", 0.25});
  const Model map = noisy_flow_map(flow);
  Interpreter move(map.graph, map.equations());
  const auto change = [&](double step, int count) {
    return move({std::vector{1.0, step}, std::vector{0.0}, static_cast<double>(count)})[0];
  };
  constexpr int steps = 2000;
  double squares = 0;
  double products = 0;
  for (int k = 0; k < steps; ++k) {
    const double first = change(halved_step(0.25), 2 * k);
    const double second = change(halved_step(0.25), 2 * k + 1);
    ASSERT_NEAR(first + second, change(0.25, k), 1e-13);
    squares += first * first / steps;
    products += first * second / steps;
  }
  EXPECT_NEAR(squares, 0.125, 0.015);
  EXPECT_NEAR(products, 0, 0.01);
}

}  // namespace
}  // namespace orbitscan
