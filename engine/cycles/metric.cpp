#include "engine/cycles/metric.hpp"

#include <algorithm>
#include <numbers>

#include "engine/cycles/tolerances.hpp"

namespace orbitscan::cycles {

double VariableSizes::least_scale_at(long variable, double peak) const {
  const double usual = least_scale * typical[variable];
  return is_positive[variable] != 0 && peak > 0 ? std::clamp(peak, relative_depth * usual, usual)
                                                : usual;
}

CycleMetric::CycleMetric(const Cycle& cycle, const VariableSizes& sizes,
                         const std::vector<double>& wraps)
    : scales(cycle.n()),
      edge_scales(cycle.n(), cycle.intervals()),
      error_units(cycle.n()),
      cycle_(cycle),
      time_shares_(cycle.u.segment(cycle.length_at(0), cycle.intervals()).array().exp()),
      keeps_sign_(cycle.n()) {
  time_shares_ /= time_shares_.sum();
  const Vector low = cycle.states().rowwise().minCoeff();
  const Vector high = cycle.states().rowwise().maxCoeff();
  const Vector range = high - low;
  double widest = 0;
  for (long k = 0; k < cycle.n(); ++k) {
    // A population that dies out along a branch goes ever faster in its logarithm.
    const double least = is_logarithm(cycle.mesh->coordinates[k])
                             ? std::max(least_log_scale, 2 * (std::log(sizes.typical[k]) - high[k]))
                         : wraps[k] > 0 ? least_scale * wraps[k]
                                        : sizes.least_scale_at(k, high[k]);
    scales[k] = std::max(range[k], least);
    widest = std::max(widest, range[k] / scales[k]);
    const bool is_relative =
        sizes.is_positive[k] != 0 && cycle.mesh->coordinates[k] == Coordinate::plain && low[k] > 0;
    for (long i = 0; i < cycle.intervals(); ++i) {
      edge_scales(k, i) = is_relative ? std::clamp(least_log_scale * cycle.edge(i)[k],
                                                   relative_depth * scales[k], scales[k])
                                      : scales[k];
    }
  }
  for (long k = 0; k < cycle.n(); ++k) {
    double& unit = error_units[k];
    unit = std::max(range[k], scales[k] * std::max(least_range * widest, still_range));
    if (is_logarithm(cycle.mesh->coordinates[k])) unit = std::min(unit, 1.0);
    if (wraps[k] > 0) unit = std::min(unit, wraps[k] / std::numbers::pi);
    keeps_sign_[k] = cycle.mesh->coordinates[k] == Coordinate::plain && wraps[k] == 0 &&
                     range[k] == unit && std::max(low[k], -high[k]) > -deepest_trough * range[k];
  }
}

Vector CycleMetric::dual(const Vector& change) const {
  const long intervals = cycle_.intervals();
  Vector row = Vector::Zero(change.size());
  for (long i = 0; i < intervals; ++i) {
    for (long k = 0, at = cycle_.edge_at(i); k < cycle_.n(); ++k, ++at)
      row[at] =
          change[at] / (edge_scales(k, i) * edge_scales(k, i) * static_cast<double>(intervals));
  }
  row.segment(cycle_.length_at(0), intervals) =
      time_shares_ *
      (time_weight * time_shares_.dot(change.segment(cycle_.length_at(0), intervals)));
  row.tail(cycle_.parameter_count()) = change.tail(cycle_.parameter_count());
  return row;
}

double CycleMetric::state_length(const Vector& change) const {
  const long states = cycle_.length_at(0);
  return std::sqrt(dual(change).head(states).dot(change.head(states)));
}

Vector CycleMetric::amplitudes(const Cycle& other) const {
  return (other.states().rowwise().maxCoeff() - other.states().rowwise().minCoeff())
      .cwiseQuotient(scales);
}

double CycleMetric::error_unit(long interval, long variable) const {
  const double whole = error_units[variable];
  if (!keeps_sign_[variable]) return whole;
  const double here = std::max(std::abs(cycle_.edge(interval)[variable]),
                               std::abs(cycle_.edge(interval + 1)[variable]));
  // Near the peak this changes nothing.
  constexpr double lenience = 10;
  return std::clamp(lenience * here, deepest_trough * whole, whole);
}

}  // namespace orbitscan::cycles
