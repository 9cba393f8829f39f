// Has an orbit of a map really settled on a cycle, and on which?
//
// A state that comes back proves little: a slow spiral near a resonance returns after 4 or 5 steps,
// and a chaotic orbit can pass any unstable cycle as closely as it likes. So the cycle itself is
// found by Newton's method, at the least period that fits, and its multipliers decide.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "engine/classify/evidence.hpp"
#include "engine/classify/metric.hpp"

namespace orbitscan {

/// One step of a map from `state`; also its Jacobian, column by column, unless that is null.
using MapStep = std::function<void(const double* state, double* next, double* jacobian)>;

class MapCycleFinder {
 public:
  MapCycleFinder(MapStep step, std::span<const double> state, Metric metric);

  /// The cycle of an orbit whose state is the same, to rounding, after `steps` steps.
  InvariantSet after_return(int steps);

  /// A cycle near an orbit that comes closest to its state after `steps` steps: one that attracts
  /// it, which is checked by following it for at most `patience` more steps, or else one that
  /// repels.
  std::optional<InvariantSet> near_return(int steps, double patience);

  /// The orbit's own states over those steps, [step][variable].
  [[nodiscard]] const std::vector<double>& orbit() const { return orbit_; }
  /// For the states of the orbit that were followed.
  [[nodiscard]] const Metric& metric() const { return metric_; }

 private:
  void follow_orbit(int steps);
  void walk(const double* from, int steps);
  void balance_jacobians(int steps);
  [[nodiscard]] double unit(int step, std::size_t i) const;
  [[nodiscard]] double distance(const double* x, const double* point) const;
  [[nodiscard]] double separation(int shift, int steps) const;
  [[nodiscard]] std::vector<double> newton_step(int period, double error = 0) const;
  [[nodiscard]] InvariantSet walked_cycle(int period) const;
  InvariantSet shortest_cycle_within(int steps);
  std::optional<InvariantSet> refine(int period, double reach);
  bool captures(const InvariantSet& cycle, double patience);
  bool contracts(const InvariantSet& cycle, double share, long periods);

  MapStep step_;
  std::size_t n_;
  std::span<const double> state_;
  Metric metric_;
  std::vector<double> orbit_;
  std::vector<double> walked_;
  std::vector<double> jacobians_;  ///< in the `unit` of each step
};

}  // namespace orbitscan
