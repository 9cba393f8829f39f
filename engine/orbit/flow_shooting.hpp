// Newton's method for a flow's cycles, with each lap taken by the kernel.
#pragma once

#include <optional>

#include "engine/orbit/flow_ensemble.hpp"

namespace orbitscan {

struct FlowCycle {
  double time = 0;  ///< at which the orbit was nearest to `state`
  std::vector<double> state;
  double duration = 0;
  std::vector<double> exponents;  ///< all of them, descending
  double distance = 0;            ///< of the orbit from `state`, relative to the cycle's extent
  bool repels = false;
  bool is_saddle = false;   ///< it repels in one direction only, as after a period doubling
  bool holds = false;       ///< it attracts the orbit; or it is neutral, and the orbit is on it
  bool motionless = false;  ///< a forced flow's cycle that is a single point
  bool checks_pass = true;
};

/// Distances below this share of a variable's size are the integrator's own noise.
double noise_level(const OrbitOptions& options);

/// An orbit that was at `state` at `time`, and came back nearly to it after `duration`.
struct CycleGuess {
  int row = 0;
  double time = 0;
  std::span<const double> state;
  double duration = 0;
  std::span<const double> sizes;  ///< of the variables, at least
};

/// The cycle near each guess, if there is one. No two guesses may be of the same row.
std::vector<std::optional<FlowCycle>> shoot(Batch& batch, const std::vector<CycleGuess>& guesses);

}  // namespace orbitscan
