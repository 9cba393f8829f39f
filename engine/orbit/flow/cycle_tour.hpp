// Goes round the cycles that orbits of a flow ended on, to see what happens in one period.
#pragma once

#include "engine/orbit/flow/integrator.hpp"

namespace orbitscan {

class CycleTour {
 public:
  /// The `final_set` of each of `rows` must be a cycle, and `main` is the main pass's integrator.
  CycleTour(const FlowIntegrator& main, Rows rows);

  [[nodiscard]] const InvariantSet& cycle(int row) const {
    return *final_set(batch_.evidence[row]);
  }
  /// Every step of one period, with its start.
  [[nodiscard]] const EventLog& steps(int row) const { return once_.events[row]; }
  /// Over one period, if the job keeps statistics.
  [[nodiscard]] const Summary& summary() const { return once_.summary; }
  /// The sampled events of one period. Under a strobe they are the first variable's extrema.
  [[nodiscard]] const EventLog& events(int row) const { return events_[row]; }
  /// How often that period goes round a shorter cycle, as it does under a drive such as sin(t)^2.
  [[nodiscard]] std::size_t repeats(int row) const;

  const Rows rows;

  [[nodiscard]] bool has_resets() const { return !batch_.model.resets.empty(); }

 private:
  [[nodiscard]] FlowIntegrator on_cycles(double periods) const;
  [[nodiscard]] EventLog one_period_of(int row, const EventLog& found) const;
  [[nodiscard]] bool drive_repeats(int row, double interval, const Metric& metric) const;

  const FlowIntegrator& main_;
  OrbitBatch& batch_;
  FlowIntegrator once_;
  std::vector<EventLog> events_;
};

}  // namespace orbitscan
