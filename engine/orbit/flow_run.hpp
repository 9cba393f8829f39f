// The passes over a batch of a flow's orbits. They mirror those for maps, but within a stretch of
// time each orbit takes steps of its own, and the kernel refills a lane as soon as it is free.
#pragma once

#include "engine/analysis/rest_point.hpp"
#include "engine/orbit/flow_cycles.hpp"

namespace orbitscan {

/// At how many phases a strobe sees a cycle: 0 unless that is at most 1024.
int distinct_phases(double strobe_period, double cycle_time);

/// What the main pass leaves for the later ones.
struct FlowRun {
  static constexpr int batches = 128;
  /// The rotation number of a flow is that of its last so many events.
  static constexpr int rotation_events = 2048;

  explicit FlowRun(Batch& batch);

  [[nodiscard]] double batch_end(int index) const;
  /// The equilibrium that a row's state is near, if any.
  [[nodiscard]] std::optional<RestPoint> rest_point(int row) const;
  void record_rest(int row, RestPoint point);
  void record_cycle(int row, FlowCycle cycle);
  /// The last strobe times of the measured part that are wanted.
  [[nodiscard]] Strobe sample_strobe(int row) const;
  [[nodiscard]] Strobe trajectory_strobe() const;

  Batch& batch;
  const double total;
  const std::size_t events_wanted;
  Ensemble ensemble;
  std::vector<double> strobe_periods;  ///< of --sample-at every:
  Table<double> growth;                ///< [row][batch][vector]
  std::vector<double> measured_steps;
  Table<double> midpoint;
  Table<double> last_quarter;
  std::vector<std::vector<double>> rests;  ///< [row]: its equilibrium, or nothing
  std::vector<std::optional<FlowCycle>> cycles;
};

/// The main pass: to the end of the run, or until an orbit escapes, settles or is given up.
void integrate_flows(FlowRun& run);
/// Gives a regime and a spectrum to the orbits that ran to the end.
void judge_flows(FlowRun& run);
/// Samples, trajectories, final states and statistics.
void report_flows(FlowRun& run);
/// A part of that: each cycle's period, and the rest of the run for orbits that stopped early.
void fill_in_skipped_time(FlowRun& run);

void run_flows(Batch& batch);

}  // namespace orbitscan
