#include "engine/cycles/curve_corrector.hpp"

#include "engine/cycles/criticality.hpp"

namespace orbitscan::cycles {

double CurveCorrector::value(const CyclePoint& point) const {
  return kind_ == Bifurcation::infinite_period ? std::log(point.cycle.time()) - log_time
                                               : test_function(kind_, point.multipliers);
}

std::optional<CurvePlace> CurveCorrector::find(Cycle guess, std::vector<Vector> directions,
                                               const CycleMetric& metric, double slope) {
  // A longer period must not be taken for a step along the curve.
  if (kind_ == Bifurcation::infinite_period) directions[0].head(guess.parameters_at()).setZero();
  const Vector along = metric.unit(directions[0]);
  const bool is_singular =
      kind_ == Bifurcation::pitchfork_of_cycles || kind_ == Bifurcation::transcritical_of_cycles;
  const auto reach = [&] {
    const double growth = is_singular ? beside_crossing : beside_curve;
    return slope == 0 ? difference_step
                      : std::clamp(growth / std::abs(slope), least_straddle, most_straddle);
  };
  if (is_singular) guess.u -= reach() * (directions[1] - metric.dot(directions[1], along) * along);
  std::optional<CyclePoint> last = solver_.solve(guess, directions, metric);
  for (int round = 0; round < most_straddles && last; ++round) {
    // Each cycle is aimed a little beyond the curve, so that the last two lie either side of it.
    const double to_curve = slope == 0 ? 0 : -value(*last) / slope;
    const double step = to_curve + std::copysign(reach(), to_curve);
    if (!(std::abs(step) < longest_step)) break;
    std::optional<CyclePoint> next =
        solver_.solve(last->cycle.moved(step * last->tangents[1]), directions, metric);
    if (!next) return std::nullopt;
    slope = (value(*next) - value(*last)) / step;
    const double left = -value(*next) / slope;
    if (std::abs(left) <= 2 * reach() && std::abs(step) <= most_straddle * 3 &&
        (!is_singular || std::abs(step) <= 4 * reach())) {
      const Cycle cycle = next->cycle.moved(left / step * (next->cycle.u - last->cycle.u));
      return with_tangents(cycle, *next, directions, metric, slope);
    }
    last = std::move(next);
  }
  if (last) solver_.failure = "the bifurcation is degenerate there";
  return std::nullopt;
}

std::optional<CurvePlace> CurveCorrector::with_tangents(const Cycle& cycle,
                                                        const CyclePoint& beside,
                                                        const std::vector<Vector>& directions,
                                                        const CycleMetric& metric, double slope) {
  const Vector& forward = beside.tangents[0];
  // Beside a canard's fold the test function is steep along the curve too.
  constexpr double largest_change = 0.03;
  const double step =
      std::min(difference_step, largest_change / std::abs(slope)) / metric.length(forward);
  const auto ahead = solver_.solve(beside.cycle.moved(step * forward), directions, metric);
  if (!ahead) return std::nullopt;
  const double drift = (value(*ahead) - value(beside)) / step;
  const Vector along = metric.unit(forward - drift / slope * beside.tangents[1]);
  if (!along.allFinite()) return std::nullopt;
  Vector across = beside.tangents[1];
  if (kind_ != Bifurcation::infinite_period) across -= metric.dot(across, along) * along;
  const CycleMetric own = solver_.metric(cycle);
  CyclePoint point{cycle, {along, metric.unit(across)}, beside.survey};
  point.multipliers = find_multipliers(solver_.field, cycle, own, point.survey);
  return CurvePlace{std::move(point), slope / metric.length(across)};
}

}  // namespace orbitscan::cycles
