// Newton's method for a flow's cycles, by shooting: the kernel integrates one period with
// its variational equations, and the monodromy matrix gives the correction.
#pragma once

#include <optional>

#include "engine/orbit/flow/integrator.hpp"

namespace orbitscan {

/// The first step of an integration round a cycle, as a share of its period.
constexpr double first_cycle_step = 1.0 / 256;
/// Likewise the longest stiff one.
constexpr double longest_cycle_step = 1.0 / 512;

/// An orbit that was at `state` at `time`, and came back nearly to it after `duration`.
struct CycleGuess {
  int row = 0;
  double time = 0;
  std::span<const double> state;
  double duration = 0;
  const Metric& metric;
  double steps = 0;  ///< that the orbit took, in that time or more
};

/// The cycle near each guess, if there is one; distances are relative to its extent. Under a drive
/// it may be a single point. No two guesses may be of the same row.
std::vector<std::optional<InvariantSet>> shoot(OrbitBatch& batch,
                                               const std::vector<CycleGuess>& guesses);

}  // namespace orbitscan
