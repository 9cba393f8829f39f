#include "engine/analysis/rotation.hpp"

#include <cmath>
#include <numbers>

#include "engine/algebra/portable_math.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {

double share_of_turn(PlanePoint point) {
  const double share = portable::atan2(point[1] + 0.0, point[0] + 0.0) / (2 * std::numbers::pi);
  return share < 0 ? share + 1 : share;
}

double rotation_number(const kernel::Turns& turns, double steps) {
  double total = turns.full_turns;
  if (turns.acute > steps / 2) total -= turns.clockwise;
  const double mean = std::abs(total) / steps;
  return std::min(mean, 1 - mean);
}

double rotation_number(std::span<const PlanePoint> points, bool closed) {
  if (points.size() < 2) return missing;
  PlanePoint centre{};
  for (const PlanePoint& point : points) {
    for (int i = 0; i < 2; ++i) centre[i] += point[i] / static_cast<double>(points.size());
  }
  const auto relative = [&](std::size_t k) {
    const PlanePoint& point = points[k % points.size()];
    return PlanePoint{point[0] - centre[0], point[1] - centre[1]};
  };
  const std::size_t steps = points.size() - (closed ? 0 : 1);
  kernel::Turns turns{};
  for (std::size_t k = 0; k < steps; ++k) {
    const PlanePoint from = relative(k);
    const PlanePoint to = relative(k + 1);
    if (share_of_turn(to) < share_of_turn(from)) ++turns.full_turns;
    if (from[0] * to[1] < from[1] * to[0]) ++turns.clockwise;
    if (from[0] * to[0] + from[1] * to[1] > 0) ++turns.acute;
  }
  turns.full_turns += share_of_turn(relative(steps)) - share_of_turn(relative(0));
  return rotation_number(turns, static_cast<double>(steps));
}

}  // namespace orbitscan
