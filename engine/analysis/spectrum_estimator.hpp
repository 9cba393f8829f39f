// How sure are the exponents of a finite run?
#pragma once

#include <span>
#include <vector>

#include "engine/classify/spectrum.hpp"

namespace orbitscan {

/// Turns the growth of tangent vectors in successive time blocks of a run into a Spectrum.
///
/// The variance of the total comes from the slowest cosine modes of the blocks' deviations: the
/// equal-weighted cosine estimator of Lazarus, Lewis, Stock and Watson, "HAR inference:
/// recommendations for practice" (2018). It allows for correlation between blocks, and a length
/// that merely oscillates inflates it less than it does the plain variance of the blocks.
class SpectrumEstimator {
 public:
  /// `lengths` are the blocks' durations, nearly equal.
  explicit SpectrumEstimator(std::vector<double> lengths);

  /// `growth` is [time block][vector]; `steps` is the number of steps in the run.
  const Spectrum& estimate(std::span<const double> growth, double steps);

 private:
  std::vector<double> lengths_;
  double total_;
  int modes_;
  std::vector<double> cosines_;  ///< [mode][time block]
  std::vector<double> deviations_;
  std::vector<std::pair<double, int>> order_;
  Spectrum spectrum_;
};

}  // namespace orbitscan
