// Finds the limit cycles that orbits of a flow have come back along.
#pragma once

#include <optional>

#include "engine/orbit/flow/shooting.hpp"

namespace orbitscan {

/// Looks out for orbits that return to where they were when the window opened.
class CycleSearch {
 public:
  explicit CycleSearch(FlowIntegrator& integrator);

  /// A row whose window has not yet held a period of its drive keeps that one.
  void open_window(const Rows& rows);
  /// [row]: the shortest cycle behind a return within `reach`. One that captures its orbit is
  /// preferred.
  std::vector<std::optional<InvariantSet>> close_window(const Rows& rows, double reach);
  void keep(Archive& archive) { archive(early_miss, opened_, steps_before_, origins_); }

  /// [row]: how near the first few returns came, as `close_window` found it.
  std::vector<double> early_miss;

 private:
  [[nodiscard]] const EventLog& returns_of(int row) const;
  [[nodiscard]] std::vector<double> divisors_of(int row, double duration) const;
  void shorten(const Rows& rows, std::vector<std::optional<InvariantSet>>& cycles);
  [[nodiscard]] std::vector<double> durations_to_try(int row, double reach);

  FlowIntegrator& integrator_;
  OrbitBatch& batch_;
  std::vector<double> opened_;
  std::vector<double> steps_before_;
  Table<double> origins_;
  std::vector<std::optional<Metric>> metrics_;
};

}  // namespace orbitscan
