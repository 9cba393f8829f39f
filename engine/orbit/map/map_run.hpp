// A batch of a map's orbits: what the main pass leaves, and how the probes and outputs replay it.
//
// All orbits of a batch are at the same step. They advance a stretch at a time; between stretches
// the escaped and the settled drop out of the list of rows, and the rest close ranks in the lanes.
#pragma once

#include "engine/analysis/map_cycle.hpp"
#include "engine/orbit/map/kernel_walker.hpp"
#include "engine/orbit/map/map_schedule.hpp"
#include "engine/orbit/map/running_statistics.hpp"

namespace orbitscan {

/// An orbit that stopped early, and repeats these states from then on.
struct Retired {
  Steps from = -1;
  ShortList<double> states;  ///< [step][variable]

  void keep(Archive& archive) { archive(from, states); }
};

inline Recurrence recurrence_of(const kernel::Return& found) {
  return {found.same_after, found.nearest_after, found.nearest_distance};
}

struct MapRun {
  /// Steps ahead in which an orbit that has not come back so far is searched for its nearest
  /// return.
  static constexpr Steps nearest_return_steps = 1024;

  explicit MapRun(OrbitBatch& batch);

  /// Calls `pass(stretch)` for successive stretches that make up `steps` steps from `start`. It may
  /// take some out of `rows`, and change the `variables`.
  template <class Pass, class... Variables>
  void in_stretches(Rows& rows, Table<double>& states, Steps start, Steps steps, Pass pass,
                    Variables&&... variables) const {
    const Steps end = start + steps;
    for (Resumable loop(start, rows, states, variables...);
         loop.goes_on(start < end && !rows.empty()); start += schedule.stretch) {
      batch.on_progress();
      pass(kernel::Stretch{batch.orbits(rows, states), start,
                           std::min(schedule.stretch, end - start)});
    }
  }
  /// The steps since `last_quarter`, over those from `midpoint` to it.
  [[nodiscard]] double last_quarter_ratio() const {
    return static_cast<double>(schedule.total - last_quarter.step) /
           static_cast<double>(last_quarter.step - midpoint.step);
  }
  /// Of an orbit that has run to the end.
  [[nodiscard]] bool falls_steadily(int row, std::size_t i) const;
  /// Looks up to `steps` steps ahead of `now` for a return to the present state.
  void find_returns(const Rows& rows, Steps now, Steps steps, double tolerance,
                    std::vector<kernel::Return>& returns);
  /// Looks for the cycle of each of `rows`, which return after `steps(row)`, and hands each search
  /// to `take`. Orbits that `have_come_back` to rounding error are judged by their present sizes.
  void find_cycles(const Rows& rows, bool have_come_back, const std::function<Steps(int)>& steps,
                   const std::function<void(CycleQuest&)>& take);
  /// The lasting orbits that were still being advanced at `step`; none if that is negative.
  [[nodiscard]] Rows running_at(Steps step) const;
  [[nodiscard]] Rows retired_rows() const {
    return rows_where(batch.lasting_rows(), [this](int row) { return retired[row].from >= 0; });
  }
  /// Writes the outputs at some rising `steps` of the measured part to the end of each row of
  /// `into`.
  void replay_outputs(const std::vector<double>& steps, Table<double>& into);
  /// Over `steps` steps from `start`, which `states` are at.
  [[nodiscard]] Summary summarise(const Rows& rows, Table<double> states, Steps start,
                                  Steps steps) const;

  void keep(Archive& archive);

  OrbitBatch& batch;
  const MapSchedule schedule;
  const Steps max_period;
  std::vector<Retired> retired;
  std::optional<RunningStatistics> statistics;  ///< under --stats, if an orbit got that far

  /// States that were kept for replays, and their steps.
  struct Saved {
    Steps step = -1;
    Table<double> states;

    void keep(Archive& archive) { archive(step, states); }
  };
  Saved measure_start;
  Saved midpoint;
  Saved last_quarter;
  Saved before_samples;

 private:
  KernelWalker walker_{batch};
  MapCycleFinder finder_{walker_};
  std::vector<CycleQuest> quests_;
};

/// Advances `states` alone, with no checks. The `sums` may not count turns.
void skip_ahead(OrbitBatch& batch, const Rows& rows, Table<double>& states, Steps start,
                Steps steps, kernel::StatisticsSums sums = {});

/// Advances the states and their tangent vectors, with no checks. The vectors are made orthonormal
/// in `units` at that `interval`, and the logarithms of their growth are added to `growth`. Where
/// the interval is too long, that is NaN.
void carry_tangents(OrbitBatch& batch, const kernel::Stretch& stretch, const Table<double>& units,
                    Table<double>& tangents, double* growth, int interval = 1);

/// The main pass: to the end of the run, or until an orbit escapes or settles. It fills in the
/// first fields of the evidence.
void iterate_maps(MapRun& run);

}  // namespace orbitscan
