#include "engine/orbit/populations.hpp"

namespace orbitscan {
namespace {

Interval hull(Interval a, Interval b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }

/// From 0 to `size`, on the side of 0 that `sign` is on.
Interval beside_zero(double size, double sign) {
  const double end = std::copysign(std::max(size, threshold::least_size), sign);
  return hull({}, {end, end});
}

}  // namespace

Populations::Populations(const OrbitProblem& problem, const Inputs& inputs)
    : problem_(problem),
      inputs_(inputs),
      n_(problem.model.variables.size()),
      facts_(inputs.count),
      answers_(inputs.count, n_) {}

bool Populations::is_population(int row, std::size_t i) const {
  const Traits& traits = problem_.traits;
  const Node at_zero = traits.graph[traits.equations_at_zero[i]];
  if (at_zero.op == Op::constant) return at_zero.value == 0;
  return facts(row)[i].may_vanish || answers_[row][i] != 0;
}

const std::vector<SignFacts>& Populations::facts(int row) const {
  if (facts_[row] == nullptr) {
    if (!test_) test_.emplace(problem_.model, problem_.traits);
    if (!signs_) signs_.emplace(problem_.model);
    (*test_)(inputs_.parameters[row], answers_[row]);
    facts_[row] = &(*signs_)(inputs_.parameters[row], inputs_.start[row]);
  }
  return *facts_[row];
}

Fate Populations::fate(int row, std::size_t i) const {
  if (!problem_.options.in_logarithms) return Fate::lives;
  return static_cast<Fate>(inputs_.parameters[row][LogParameters(problem_.model).fate(i)]);
}

bool Populations::is_sure_to_live(int row, std::size_t i) const {
  return problem_.options.in_logarithms && fate(row, i) == Fate::lives &&
         inputs_.parameters[row][LogParameters(problem_.model).threshold(i)] > 0;
}

bool Populations::any_dies(int row) const {
  for (std::size_t i = 0; i < n_ && problem_.options.in_logarithms; ++i) {
    if (fate(row, i) == Fate::dies) return true;
  }
  return false;
}

void Populations::widen_smooth_region(std::span<const Interval> box) const {
  for (std::size_t k = parameter_ranges_.size(); k < inputs_.parameters.width(); ++k) {
    Interval& range = parameter_ranges_.emplace_back(Interval{HUGE_VAL, -HUGE_VAL});
    for (int row = 0; row < inputs_.count; ++row) {
      range = hull(range, {inputs_.parameters[row][k], inputs_.parameters[row][k]});
    }
  }
  std::vector<Interval> wider(n_);
  for (std::size_t i = 0; i < n_; ++i) {
    const auto [low, high] = box[i];
    wider[i] = {low * (low > 0 ? 0.5 : 2), high * (high > 0 ? 2 : 0.5)};
    if (!smooth_region_.empty()) wider[i] = hull(wider[i], smooth_region_[i]);
  }
  bounds_.value().over(parameter_ranges_, wider, {0, HUGE_VAL});
  if (bounds_.value().roughness() == Roughness::smooth) {
    smooth_region_ = std::move(wider);
  } else {
    widening_wait_ *= 2;
  }
  tests_until_widening_ = widening_wait_;
}

bool Populations::is_smooth_in(int row, std::span<const Interval> box, double time) const {
  const auto is_inside = [](Interval a, Interval b) { return b.low <= a.low && a.high <= b.high; };
  if (std::ranges::equal(box, smooth_region_, is_inside)) return true;
  if (!bounds_) bounds_.emplace(problem_.traits.graph, problem_.traits.unwrapped_equations);
  (*bounds_)(inputs_.parameters[row], box, {time, time});
  for (std::size_t i = 0; i < n_; ++i) {
    if (bounds_->roughness(i) != Roughness::smooth && fate(row, i) != Fate::is_wiped_out)
      return false;
  }
  if (--tests_until_widening_ == 0) widen_smooth_region(box);
  return true;
}

bool Populations::is_smooth_down_to_zero(int row, std::span<const double> state, double time,
                                         const ShortList<bool>& vanishing) const {
  if (!problem_.traits.may_be_rough) return true;
  ShortList<Interval> box;
  for (std::size_t i = 0; i < n_; ++i) {
    const double side = state[i] != 0 ? state[i] : inputs_.start[row][i];
    box.push_back(vanishing[i] ? beside_zero(std::abs(state[i]), side)
                               : Interval{state[i], state[i]});
  }
  return is_smooth_in(row, box, time);
}

bool Populations::is_smooth_round(int row, std::span<const double> points, double time,
                                  std::span<const double> state, const ShortList<bool>& vanishing,
                                  const Metric& metric, double distance) const {
  if (!problem_.traits.may_be_rough) return true;
  const auto range = [&](std::size_t at, std::size_t i) {
    const double x = points[at + i];
    const double reach = distance * metric.size(i);
    if (fate(row, i) == Fate::is_wiped_out) return Interval();
    if (!is_population(row, i)) return Interval{x - reach, x + reach};
    if (vanishing[i]) {
      return beside_zero(reach, state[i] != 0 ? state[i] : inputs_.start[row][i]);
    }
    return Interval{x - distance * std::abs(x), x + distance * std::abs(x)};
  };
  // One box round a whole cycle often settles the matter.
  ShortList<Interval> box(n_);
  for (std::size_t at = 0; at < points.size(); at += n_) {
    for (std::size_t i = 0; i < n_; ++i)
      box[i] = at == 0 ? range(at, i) : hull(box[i], range(at, i));
  }
  if (is_smooth_in(row, box, time)) return true;
  for (std::size_t at = 0; at < points.size(); at += n_) {
    for (std::size_t i = 0; i < n_; ++i) box[i] = range(at, i);
    if (!is_smooth_in(row, box, time)) return false;
  }
  return true;
}

bool Populations::is_unforced_without(int row, std::span<const double> state,
                                      const ShortList<bool>& vanishing) const {
  if (problem_.model.has_timed_resets()) return false;
  IntervalInterpreter rates(problem_.traits.graph, problem_.traits.unwrapped_equations);
  ShortList<Interval> box(n_);
  for (std::size_t i = 0; i < n_; ++i)
    box[i] = vanishing[i] ? Interval() : Interval{state[i], state[i]};
  const std::vector<Interval> now = rates(inputs_.parameters[row], box);
  return std::ranges::equal(
      rates(inputs_.parameters[row], box, {0, HUGE_VAL}), now,
      [](Interval ever, Interval once) { return ever.width() <= 2 * once.width(); });
}

double to_log_coordinate(double value, double threshold) {
  if (value == 0 || !(std::abs(value) < threshold)) return value;
  return std::copysign(threshold, value) / (1 + portable::log(threshold / std::abs(value)));
}

double from_log_coordinate(double coordinate, double threshold) {
  if (coordinate == 0 || !(std::abs(coordinate) < threshold)) return coordinate;
  return std::copysign(portable::exp(log_size(coordinate, threshold)), coordinate);
}

double log_size(double coordinate, double threshold) {
  const double size = std::abs(coordinate);
  return size < threshold ? portable::log(threshold) + 1 - threshold / size : portable::log(size);
}

double from_log_size(double height, double sign, double threshold) {
  const double depth = portable::log(threshold) - height;
  return std::copysign(depth > 0 ? threshold / (1 + depth) : portable::exp(height), sign);
}

}  // namespace orbitscan
