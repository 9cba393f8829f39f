// How sure are the exponents of a finite run, and what do they say?
#pragma once

#include <span>
#include <vector>

#include "engine/analysis/regime.hpp"

namespace orbitscan {

/// The Kaplan-Yorke dimension of descending exponents: j + (sum of the first j) / |exponent j + 1|,
/// for the largest j whose sum is not negative. NaN if more of the `variables` exponents are
/// needed.
double kaplan_yorke(std::span<const double> exponents, int variables);

struct Spectrum {
  std::vector<double> exponents;  ///< descending
  std::vector<double> errors;     ///< standard errors
  std::vector<double> margins;    ///< an exponent no larger than this cannot be told from zero
  double late_growth = 0;         ///< of the first exponent's vector, over the last quarter
  double final_growth = 0;        ///< and over the last batch
  double allowance = 0;           ///< the growth that a regular orbit can show over the whole run

  [[nodiscard]] bool is_positive(std::size_t i) const {
    return i < exponents.size() && exponents[i] > margins[i];
  }
  [[nodiscard]] bool is_zero(std::size_t i) const {
    return i < exponents.size() && exponents[i] <= margins[i] && exponents[i] >= -margins[i];
  }
  /// `chaotic` or `hyperchaotic` if the growth is significant and lasted to the end of the run,
  /// beyond the `state_growth` of the state itself in that last quarter; otherwise `undecided`.
  [[nodiscard]] Regime chaos(double state_growth) const;
  /// The Kaplan-Yorke dimension, with exponents that cannot be told from zero taken as zero.
  [[nodiscard]] double dimension(int variables) const;
};

/// Turns the growth of tangent vectors in successive batches of a run into a Spectrum.
///
/// The variance of the total comes from the slowest cosine modes of the batches' deviations
/// (the equal-weighted cosine estimator of a long-run variance). It allows for correlation between
/// batches, and is inflated less than plain batch means by a length that merely oscillates.
class SpectrumEstimator {
 public:
  /// `lengths` are the batches' durations, nearly equal.
  explicit SpectrumEstimator(std::vector<double> lengths);

  /// `growth` is [batch][vector]; `steps` is the number of steps in the run.
  const Spectrum& estimate(std::span<const double> growth, double steps);

 private:
  std::vector<double> lengths_;
  double total_;
  int modes_;
  std::vector<double> cosines_;  ///< [mode][batch]
  std::vector<double> deviations_;
  std::vector<std::pair<double, int>> order_;
  double allowance_steps_ = 0;
  Spectrum spectrum_;
};

}  // namespace orbitscan
