// The passes over a batch of a map's orbits.
//
// All orbits of a batch are at the same step. They advance a stretch at a time; between stretches
// the escaped and the settled drop out of the list of rows, and the rest close ranks in the lanes.
#pragma once

#include "engine/analysis/map_cycle.hpp"
#include "engine/orbit/batch.hpp"
#include "engine/orbit/map_schedule.hpp"

namespace orbitscan {

/// An orbit that stopped early, and repeats these states from then on.
struct Retired {
  Steps from = -1;
  std::vector<double> states;  ///< [step][variable]
};

/// What the main pass leaves for the later ones.
struct MapRun {
  explicit MapRun(Batch& batch);

  /// Calls `pass(stretch)` for successive stretches that make up `steps` steps from `start`.
  template <class Pass>
  void in_stretches(const Rows& rows, Table<double>& states, Steps start, Steps steps,
                    Pass pass) const {
    for (const Steps end = start + steps; start < end && !rows.empty(); start += schedule.stretch) {
      batch.on_progress();
      pass(kernel::Stretch{batch.orbits(rows, states), start,
                           std::min(schedule.stretch, end - start)});
    }
  }
  /// Looks up to `steps` steps ahead of `now` for a return to the present state.
  void find_returns(const Rows& rows, Steps now, Steps steps, double tolerance);
  [[nodiscard]] MapCycleFinder cycle_finder(int row) const;
  void record_cycle(int row, const MapCycle& cycle);
  /// Over `steps` steps from `start`, which `states` are at.
  [[nodiscard]] Summary summarise(const Rows& rows, Table<double> states, Steps start,
                                  Steps steps) const;

  Batch& batch;
  const MapSchedule schedule;
  const Steps max_period;
  Table<double> growth;         ///< [row][batch][vector]
  std::vector<bool> came_back;  ///< the hot loop has seen a return
  std::vector<kernel::Return> returns;
  std::vector<Retired> retired;

  /// States that were kept for replays, and their steps.
  struct Saved {
    Steps step = -1;
    Table<double> states;
  };
  Saved measure_start;
  Saved midpoint;
  Saved last_quarter;
  Saved before_samples;
};

/// Advances `states` alone, with no checks.
void skip_ahead(const Batch& batch, const Rows& rows, Table<double>& states, Steps start,
                Steps steps);

/// The main pass: to the end of the run, or until an orbit escapes or settles.
void iterate_maps(MapRun& run);
/// Gives a regime and a spectrum to the orbits that ran to the end.
void judge_maps(MapRun& run);
/// Samples, final states and statistics, replayed from saved states.
void report_maps(MapRun& run);

void run_maps(Batch& batch);

}  // namespace orbitscan
