// Regula falsi with the Illinois weights, for a caller that evaluates the function itself.
#pragma once

#include <array>
#include <cmath>
#include <utility>

namespace orbitscan {

class RegulaFalsi {
 public:
  /// The values have opposite signs.
  RegulaFalsi(double low, double at_low, double high, double at_high)
      : places_{low, high}, values_{at_low, at_high} {}

  /// Where to evaluate next.
  [[nodiscard]] double next() const {
    const double range = values_[0] - values_[1];
    return std::lerp(places_[0], places_[1], std::isfinite(range) ? values_[0] / range : 0.5);
  }

  /// Returns which end it has replaced.
  int narrow(double place, double value) {
    const int end = (value > 0) == (values_[0] > 0) ? 0 : 1;
    places_[end] = place;
    values_[end] = value;
    if (end == std::exchange(last_, end)) values_[1 - end] /= 2;
    return end;
  }

 private:
  std::array<double, 2> places_;
  std::array<double, 2> values_;
  int last_ = -1;
};

}  // namespace orbitscan
