// A batch of a flow's orbits: what the main pass leaves for the probes and the outputs.
//
// Within a stretch of time each orbit takes steps of its own, and the kernel refills a lane as soon
// as it is free.
#pragma once

#include "engine/orbit/flow/integrator.hpp"

namespace orbitscan {

/// At how many phases a strobe sees a cycle: 0 unless that is at most 1024.
int distinct_phases(double strobe_period, double cycle_time);

struct FlowRun {
  /// The measured part is cut into so many, whose scatter gives the exponents' errors.
  static constexpr int time_blocks = 128;
  /// The rotation number of a flow is that of its last so many events.
  static constexpr int rotation_events = 2048;

  explicit FlowRun(OrbitBatch& batch);

  [[nodiscard]] double block_end(int index) const;
  /// Whether no variable would move further than `distance` in one `step` from a row's state.
  [[nodiscard]] bool is_slow(int row, double step, double distance) const;
  /// The same, or else it takes stiff steps, whose errors in a fast variable show as a large rate.
  [[nodiscard]] bool may_rest(int row, double step, double distance) const {
    return batch.ways[row].is_stiff || is_slow(row, step, distance);
  }
  /// The equilibrium that a row's state is near, if any.
  [[nodiscard]] std::optional<InvariantSet> rest_point(int row) const;
  [[nodiscard]] std::optional<InvariantSet> rest_point_near(int row,
                                                            std::span<const double> state) const;
  /// Whether a population that the `point` lacks is growing.
  [[nodiscard]] bool is_invading(int row, const InvariantSet& point) const;
  /// The last strobe times of the measured part that are wanted.
  [[nodiscard]] Strobe sample_strobe(int row) const;
  [[nodiscard]] Strobe trajectory_strobe() const;
  /// The events or strobe times that the job samples.
  [[nodiscard]] const EventLog& sampled_events(int row) const;
  /// Goes through the last quarter of the run again.
  [[nodiscard]] Summary summarise_last_quarter(const Rows& rows) const;
  void keep(Archive& archive) { archive(batch, integrator, measure_start, midpoint, last_quarter); }

  OrbitBatch& batch;
  const double total;
  const std::size_t events_wanted;
  FlowIntegrator integrator;
  std::vector<double> strobe_periods;  ///< of --sample-at every:
  /// The states that were kept for replays: at the start of the measured part, after half of it,
  /// and after three quarters. A table is empty if no orbit got that far.
  Table<double> measure_start;
  Table<double> midpoint;
  Table<double> last_quarter;
};

/// The main pass: to the end of the run, or until an orbit escapes, settles or is given up. It
/// fills in the first fields of the evidence.
void integrate_flows(FlowRun& run);

}  // namespace orbitscan
