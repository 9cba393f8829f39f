// What a batch makes of one state of an orbit: its sizes, its scarce populations, and whether the
// model is smooth there.
#include <algorithm>
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/orbit/batch.hpp"

namespace orbitscan {
namespace {

/// Beyond this many variables, a Jacobian costs too much to be taken just for their sizes.
constexpr std::size_t most_coupled = 256;
/// Of its peak: a population below this at a fixed point may be only the error of Newton's method.
constexpr double newton_error = 1e-12;

}  // namespace

Metric OrbitBatch::metric(int row, std::span<const double> states, bool is_there) const {
  ShortList<VariableScale> scales(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double ever = sizes.ever(row, i);
    const double influx = sizes.influx(row, i);
    const Fate fate = populations.fate(row, i);
    const bool forgets = is_there || populations.is_sure_to_live(row, i);
    const double size = fate != Fate::lives ? ever
                        : forgets           ? std::min(ever, influx)
                                            : sizes.scale(row, i);
    scales[i] = {size, influx, populations.is_population(row, i), fate == Fate::dies};
  }
  return {std::move(scales), wraps, states};
}

void OrbitBatch::observe_coupling(int row, std::span<const double> x, double time) {
  if (n == 1) return;
  if (n > most_coupled) return sizes.observe_coupling(row, x, {}, 0);
  linearisation_.resize(n * (n + 2));
  const std::span<double> magnitudes(linearisation_.data(), n);
  const std::span<double> jacobian(&linearisation_[2 * n], n * n);
  kernel.evaluate(constants[row].data(), time, x.data(), &linearisation_[n], jacobian.data());
  for (std::size_t i = 0; i < n; ++i)
    magnitudes[i] = wraps.empty() || wraps[i] == 0 ? x[i] : wraps[i];
  const auto size = static_cast<long>(n);
  const double rate =
      model.is_flow
          ? std::max(natural_size(Matrix::Map(jacobian.data(), size, size)), 1 / options.total())
          : 1;
  // A surface may hold a variable at 0 against its rate, whose errors then give it a size.
  for (std::size_t i = 0; i < n && ways[row].slides; ++i) {
    const double slip = threshold::least_share_of_influx * std::abs(linearisation_[n + i]) / rate;
    magnitudes[i] = std::fmax(std::abs(magnitudes[i]), slip);
    sizes.observe_influx(row, i, slip);
  }
  sizes.observe_coupling(row, magnitudes, jacobian, 1 / rate);
}

void OrbitBatch::balance_units(int row, std::span<const double> x, double time) {
  if (!sizes.is_lopsided(row)) return;
  observe_coupling(row, x, time);
  sizes.choose_units(row, [&](std::size_t i) { return populations.is_population(row, i); });
}

ShortList<bool> OrbitBatch::scarce_at(int row, std::span<const double> x, double share) const {
  ShortList<bool> scarce;
  for (std::size_t i = 0; i < n; ++i) {
    const bool is_small =
        std::abs(x[i]) <= std::max(share * sizes.ever(row, i), threshold::scarce_size);
    if (!is_small || sizes.ever(row, i) == 0 || !populations.is_population(row, i)) continue;
    scarce.resize(n);
    scarce[i] = true;
  }
  return scarce;
}

bool OrbitBatch::is_too_scarce(int row, std::span<const double> x, double time, double share) {
  if (compiled.in_logarithms == nullptr) return false;
  const ShortList<bool> scarce = scarce_at(row, x, share);
  if (scarce.empty()) return false;
  Scarcity& scarcity = evidence[row].scarcity;
  scarcity.is_scarce = true;
  for (std::size_t i = 0; i < n; ++i) scarcity.has_underflowed |= scarce[i] && x[i] == 0;
  return !populations.is_smooth_down_to_zero(row, x, time, scarce);
}

double OrbitBatch::recovery_rate(int row, std::span<const double> x) const {
  const ShortList<bool> scarce = scarce_at(row, x, threshold::scarce_at_end);
  double rise = 0;
  for (std::size_t i = 0; i < scarce.size(); ++i) {
    const double peak = sizes.scale(row, i);
    if (scarce[i] && x[i] != 0 && std::abs(state[row][i]) > 0 && peak > std::abs(x[i]))
      rise = std::max(rise, portable::log(peak) - portable::log(std::abs(x[i])));
  }
  return rise / options.length;
}

void OrbitBatch::note_final_scarcity(int row) {
  if (is_too_scarce(row, state[row], options.total())) {
    return end_orbit(row, Ending::too_scarce, options.total());
  }
  const ShortList<bool> scarce = scarce_at(row, state[row], threshold::scarce_at_end);
  evidence[row].scarcity.ends_beside_singularity =
      !scarce.empty() &&
      !populations.is_smooth_down_to_zero(row, state[row], options.total(), scarce);
}

void OrbitBatch::examine(int row, InvariantSet& set, std::span<const double> x,
                         const Metric& metric) const {
  set.is_extinction = populations.any_dies(row);
  if (set.is_extinction || !traits.may_be_rough) return;
  ShortList<bool> vanishing(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double remainder = set.is_point() ? newton_error * sizes.ever(row, i) : 0;
    vanishing[i] =
        metric.is_living(i) && std::abs(set.points[i]) <= std::max(std::abs(x[i]) / 2, remainder);
  }
  const auto is_smooth_within = [&](double distance) {
    return populations.is_smooth_round(row, set.points, set.time, x, vanishing, metric, distance);
  };
  // A flow's orbit is captured by the linear terms, which must hold all the way out to it.
  const bool is_far = model.is_flow && set.is_point() && set.distance > integration_error;
  if (is_far && is_smooth_within(2 * set.distance)) return;
  set.is_smooth = is_smooth_within(integration_error);
  set.captures_orbit = set.captures_orbit && !is_far;
  if (set.is_smooth || (compiled.in_logarithms == nullptr && !options.in_logarithms)) return;
  for (std::size_t i = 0; i < n; ++i) vanishing[i] = vanishing[i] && x[i] != 0;
  set.is_singular_trough = std::ranges::count(vanishing, true) > 0 &&
                           !populations.is_smooth_down_to_zero(row, x, set.time, vanishing);
}

}  // namespace orbitscan
