// Points of the attractors that finished orbits are on, found by following them a little further.
#pragma once

#include "engine/orbit/solver.hpp"

namespace orbitscan {

/// Finished orbits: row i of `inputs` gave row `first` + i of `results`.
struct Finished {
  const Solver& solver;
  const Inputs& inputs;
  const Results& results;
  std::int64_t first;
  const ProgressCallback& on_progress;
};

/// For each of `rows`, [point][variable]: up to `points` states, spread over one lap of a cycle, or
/// else over `share` of the run's length. All of a map's cycle is given if `whole_cycles`. A flow
/// with a periodic drive is sampled where the drive's phase is that of t = 0.
std::vector<std::vector<double>> trace(const Finished& orbits, const std::vector<int>& rows,
                                       int points, double share, bool whole_cycles);

/// For each of `rows`: the first state from its end on at which a periodic drive has the phase of
/// t = 0, or for a map very nearly that phase. Without such a drive it is the final state.
std::vector<std::vector<double>> ends_in_phase(const Finished& orbits,
                                               const std::vector<int>& rows);

}  // namespace orbitscan
