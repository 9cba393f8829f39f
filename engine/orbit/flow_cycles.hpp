// Finds the limit cycles that orbits of a flow have come back along, by shooting.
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

/// Looks out for orbits that return to where they were when the window opened.
class CycleSearch {
 public:
  /// `drive_periods` is 0 for a row that is unforced, and NaN for one whose forcing never repeats.
  CycleSearch(Ensemble& ensemble, const std::vector<double>& drive_periods);

  /// The rows must all be at the same time.
  void open_window(const Rows& rows);
  /// [row]: the shortest cycle behind a return within `reach`. One that holds its orbit is
  /// preferred.
  std::vector<std::optional<FlowCycle>> close_window(const Rows& rows, double reach);
  /// [row]: how near the first return came, as `close_window` found it.
  std::vector<double> first_miss;

 private:
  struct Shot;

  void shoot(std::vector<Shot>& shots);
  void run_lap(std::vector<Shot>& shots);
  bool correct(Shot& shot) const;
  [[nodiscard]] double distance(int row, std::span<const double> a,
                                std::span<const double> b) const;

  Ensemble& ensemble_;
  Batch& batch_;
  const std::vector<double>& drive_periods_;
  double opened_ = 0;
  Table<double> origins_;
  Table<double> sizes_;
};

/// Distances below this share of a variable's size are the integrator's own noise.
double noise_level(const OrbitOptions& options);

}  // namespace orbitscan
