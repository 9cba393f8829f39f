#include "engine/classify/spectrum.hpp"

#include <cmath>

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

bool Spectrum::looks_chaotic() const {
  const double state_growth =
      state_factor > threshold::least_state_growth ? portable::log(state_factor) : 0;
  return is_positive(0) && late_growth > threshold::late_share_of_allowance * allowance +
                                             threshold::pace_of_state * state_growth;
}

double Spectrum::dimension(int variables) const {
  ShortList<double> resolved = exponents;
  for (std::size_t i = 0; i < resolved.size(); ++i) {
    if (is_zero(i)) resolved[i] = 0;
  }
  return kaplan_yorke(resolved, variables);
}

}  // namespace orbitscan
