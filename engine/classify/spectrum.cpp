#include "engine/classify/spectrum.hpp"

#include <cmath>
#include <functional>

#include "engine/algebra/portable_math.hpp"
#include "engine/classify/thresholds.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {

double kaplan_yorke(std::span<const double> exponents, int variables) {
  double sum = 0;
  for (std::size_t j = 0; j < exponents.size(); ++j) {
    if (std::isnan(exponents[j])) return exponents[j];
    if (sum + exponents[j] < 0) return static_cast<double>(j) + sum / -exponents[j];
    sum += exponents[j];
  }
  return std::ssize(exponents) == variables ? variables : missing;
}

double regular_allowance(double steps) { return threshold::regular_growth + portable::log(steps); }

std::optional<Spectrum> settled_spectrum(std::span<const double> exponents,
                                         std::span<const double> differences, double length) {
  const double margin = threshold::settled_growth / length;
  if (!std::ranges::all_of(differences, [&](double each) { return each <= margin; })) return {};
  Spectrum spectrum{.steps = length, .allowance = regular_allowance(length)};
  spectrum.exponents.assign(exponents);
  std::ranges::sort(spectrum.exponents, std::greater());
  // One difference can be small by chance, so each exponent gets the largest. And the first
  // exponent, which should be 0, shows the error that all the windows share.
  const double error = std::max({std::ranges::max(differences), std::abs(spectrum.exponents[0]),
                                 threshold::least_integration_error});
  for (std::size_t j = 0; j < exponents.size(); ++j) {
    spectrum.errors.push_back(error);
    spectrum.margins.push_back(margin);
  }
  // So few steps cover a curve closely, but not a torus.
  if (!spectrum.is_zero(0) || spectrum.is_zero(1)) return {};
  return spectrum;
}

bool Spectrum::looks_chaotic() const {
  const double state_growth =
      state_factor > threshold::least_state_growth ? portable::log(state_factor) : 0;
  return is_positive(0) && exponents[0] > recovery_rate &&
         late_growth > late_allowance() + threshold::pace_of_state * state_growth;
}

double Spectrum::dimension(int variables) const {
  ShortList<double> resolved = exponents;
  for (std::size_t i = 0; i < resolved.size(); ++i) {
    if (is_zero(i)) resolved[i] = 0;
  }
  return kaplan_yorke(resolved, variables);
}

}  // namespace orbitscan
