// What is left of a model's dependence on the time, once its pulses and steps are over.
#pragma once

#include "engine/model/interval.hpp"
#include "engine/model/model.hpp"

namespace orbitscan {

struct LateDrive {
  double from = HUGE_VAL;       ///< the time from which only waves are left, if there is any
  std::vector<double> periods;  ///< of those waves; none if the equations no longer change
};

/// Bounds each term in t over ever earlier stretches of time, until one of them still moves. A term
/// that decays is over once it is lost in the rounding of its own peak.
class LateDriveTest {
 public:
  explicit LateDriveTest(const Model& model);

  LateDrive operator()(std::span<const double> parameters);

 private:
  struct Parts;
  explicit LateDriveTest(const Parts& parts);

  /// Whether nothing but waves moves during that `time`. Their periods are added to `periods`.
  bool has_only_waves(Interval time, std::span<const double> peaks, std::vector<double>& periods);

  Program program_;
  std::vector<int> term_of_;  ///< [node]: its place among those without a variable, or -1
  std::map<int, std::vector<int>> waves_;  ///< [node]: the places of its periods
  Interpreter terms_;
  IntervalInterpreter term_bounds_;
  Interpreter periods_;
  std::span<const double> parameters_;
};

}  // namespace orbitscan
