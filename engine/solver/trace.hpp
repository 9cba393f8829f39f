// Points of the attractors that finished orbits are on, found by following them a little further.
#pragma once

#include "engine/classify/regime.hpp"
#include "engine/solver/solver.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {

/// Finished orbits: row i of `inputs` gave row `first` + i of `results`.
struct Finished {
  [[nodiscard]] Regime regime(int i) const { return static_cast<Regime>(regimes[first + i][0]); }
  [[nodiscard]] int period(int i) const { return periods[first + i][0]; }
  [[nodiscard]] double cycle_time(int i) const {
    return cycle_times.width() > 0 ? cycle_times[first + i][0] : missing;
  }
  [[nodiscard]] std::span<const double> attractor_state(int i) const {
    return results.attractor_state[first + i].first(inputs.start.width());
  }

  const OrbitProblem& problem;
  const Inputs& inputs;
  const Results& results;
  std::int64_t first;
  const ProgressCallback& on_progress;

  const Table<std::uint8_t>& regimes = results.find<std::uint8_t>("regime");
  const Table<std::int32_t>& periods = results.find<std::int32_t>("period");
  const Table<double>& cycle_times = results.find("cycle_time");
  const Table<double>& exponents = results.find("lyapunov");
  const Table<double>& errors = results.find("lyapunov_error");
};

/// For each of `rows`, [point][variable]: up to `points` states, spread over one period of a cycle,
/// or else over `share` of the run's length. All of a map's cycle is given if `whole_cycles`. A
/// flow with a periodic drive is sampled where the drive's phase is that of t = 0.
std::vector<std::vector<double>> trace(const Finished& orbits, const std::vector<int>& rows,
                                       int points, double share, bool whole_cycles);

/// One period of a flow's cycle, cut at its integrator's steps.
struct CyclePath {
  std::vector<double> edges;   ///< in time
  std::vector<double> states;  ///< [point][variable]
  bool slides = false;         ///< along a surface, for a part of the way
};

/// For `rows` that are on cycles. There are at most `most_intervals`, each with a point at these
/// `shares` of it, and one more point ends the last. A path that could not be followed is empty.
std::vector<CyclePath> trace_paths(const Finished& orbits, const std::vector<int>& rows,
                                   std::span<const double> shares, std::size_t most_intervals);

/// For each of `rows`: the first state from its end on at which a periodic drive has the phase of
/// t = 0, or for a map very nearly that phase. Without such a drive it is the final state.
std::vector<std::vector<double>> ends_in_phase(const Finished& orbits,
                                               const std::vector<int>& rows);

}  // namespace orbitscan
