// The Lyapunov exponents that a finite run measured, and which of them can be told from zero.
#pragma once

#include <algorithm>
#include <optional>
#include <span>

#include "engine/classify/thresholds.hpp"
#include "engine/support/short_list.hpp"

namespace orbitscan {

/// The Kaplan-Yorke dimension of descending exponents: j + (sum of the first j) / |exponent j + 1|,
/// for the largest j whose sum is not negative. NaN if more of the `variables` exponents are
/// needed.
double kaplan_yorke(std::span<const double> exponents, int variables);

/// The growth that a regular orbit can show in so many steps.
double regular_allowance(double steps);

struct Spectrum {
  ShortList<double> exponents;  ///< descending
  ShortList<double> errors;     ///< standard errors
  ShortList<double> margins;    ///< an exponent no larger than this cannot be told from zero
  double late_growth = 0;       ///< of the first exponent's vector, over the last quarter
  double final_growth = 0;      ///< and over the last time block
  double steps = 0;
  double allowance = 0;     ///< the growth that a regular orbit can show over the whole run
  double state_factor = 1;  ///< by which a variable itself grew in the last quarter
  /// The exponent that a population's return from a deep trough would give by itself.
  double recovery_rate = 0;
  double mean_divergence = 0;  ///< of a flow; a full spectrum should add up to it
  int unresolved = 0;          ///< exponents that are NaN because stiff steps outlasted them

  [[nodiscard]] bool is_positive(std::size_t i) const {
    return i < exponents.size() && exponents[i] > margins[i];
  }
  [[nodiscard]] bool is_zero(std::size_t i) const {
    return i < exponents.size() && exponents[i] <= margins[i] && exponents[i] >= -margins[i];
  }
  /// Whether the first exponent is positive, and the growth lasted through the last quarter of the
  /// run, faster than the state itself grew or recovered.
  [[nodiscard]] bool looks_chaotic() const;
  /// Whether a map's first vector grew by more than regular motion allows, however unevenly.
  [[nodiscard]] bool outgrows_regular_motion() const {
    return exponents[0] * steps > threshold::irregular_allowances * allowance;
  }
  [[nodiscard]] double late_allowance() const {
    return threshold::late_share_of_allowance * allowance;
  }
  [[nodiscard]] bool grows_late() const { return late_growth > late_allowance(); }
  /// Whether it outgrew regular motion up to the end, which leaves no time to settle on a cycle.
  [[nodiscard]] bool keeps_growing() const {
    return outgrows_regular_motion() && std::min(late_growth, final_growth) > late_allowance();
  }
  /// The Kaplan-Yorke dimension, with exponents that cannot be told from zero taken as zero.
  [[nodiscard]] double dimension(int variables) const;
};

/// The spectrum of an invariant curve in a run of this `length`, from weighted `exponents` and the
/// `differences` between their windows. There is none unless they have settled, with the largest
/// alone at 0.
std::optional<Spectrum> settled_spectrum(std::span<const double> exponents,
                                         std::span<const double> differences, double length);

}  // namespace orbitscan
