// The size of each variable of an orbit, and the distance of two states.
//
// A variable's size is the largest value that it has among the states in question. It is at least
//   - its starting value, up to 1, so that one that dies out is not magnified for ever;
//   - a full turn, for an angle;
//   - a small share of the largest size, since rounding errors pass from one variable to another.
// A distance is the largest difference of a variable, over its size. Angles differ the short way
// round, and a population may be taken by its logarithm.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/algebra/portable_math.hpp"
#include "engine/classify/angles.hpp"

namespace orbitscan {

class Metric {
 public:
  /// `wraps` is as in angles.hpp, and must outlive the metric. `states` is [point][variable].
  Metric(std::span<const double> start, std::span<const double> wraps,
         std::span<const double> states);

  /// Takes more states into account.
  void include(std::span<const double> states);
  /// Raises every size to this share of the largest, for states that are known less precisely.
  void coarsen(double share);
  /// From now on the variable x, which stays between `least` and `peak` in size, has the coordinate
  /// u = peak ln x. Its size is then the range of u, or `peak` if that is more.
  void use_logarithm(std::size_t i, double least, double peak);

  [[nodiscard]] std::span<const double> sizes() const { return sizes_; }
  [[nodiscard]] double largest_size() const { return largest_; }
  /// 0 unless the variable is taken by its logarithm.
  [[nodiscard]] double log_scale(std::size_t i) const {
    return log_scales_.empty() ? 0 : log_scales_[i];
  }

  /// a - b, for the coordinate of variable `i`.
  [[nodiscard]] double difference(double a, double b, std::size_t i) const {
    return log_scale(i) > 0 ? log_scale(i) * portable::log(a / b) : offset(a, b, wraps_, i);
  }
  /// Of the first entries of `step`, one for each variable. Infinite if one is NaN.
  [[nodiscard]] double length(const double* step) const {
    return largest_share([&](std::size_t i) { return std::abs(step[i]); });
  }
  /// The rounding error of the largest variable counts for nothing. Infinite if a value is NaN.
  [[nodiscard]] double distance(const double* a, const double* b) const {
    return largest_share([&](std::size_t i) {
      return std::abs(difference(a[i], b[i], i)) - (log_scale(i) > 0 ? 0 : rounding * largest_);
    });
  }

 private:
  /// Two units in the last place.
  static constexpr double rounding = 0x1p-51;

  template <class Amount>
  [[nodiscard]] double largest_share(Amount amount) const {
    double largest = 0;
    for (std::size_t i = 0; i < sizes_.size(); ++i) {
      const double share = amount(i) / sizes_[i];
      if (std::isnan(share)) return HUGE_VAL;
      largest = std::max(largest, share);
    }
    return largest;
  }

  std::span<const double> wraps_;
  std::vector<double> sizes_;
  std::vector<double> log_scales_;
  double largest_ = 0;
};

}  // namespace orbitscan
