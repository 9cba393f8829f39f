// The size of each variable of an orbit, and the distance of two states.
//
// A variable's size is the largest value that it has among the states in question. It is at least
//   - its scale on the orbit so far, so that one that dies out is not magnified for ever;
//   - a full turn, for an angle;
//   - a small share of its influx, since rounding errors pass from one variable to another.
// orbit/sizes.hpp measures the scale and the influx. A distance is the largest difference of a
// variable, over its size. Angles differ the short way round, and a population may be taken by its
// logarithm.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "engine/algebra/portable_math.hpp"
#include "engine/classify/angles.hpp"
#include "engine/classify/thresholds.hpp"
#include "engine/support/short_list.hpp"

namespace orbitscan {

/// A unit for a size, by which to multiply and divide without rounding.
inline double power_of_two_below(double size) {
  constexpr std::uint64_t exponent_bits = 0x7ffULL << 52;
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(std::max(size, threshold::least_size)) &
                               exponent_bits);
}

struct VariableScale {
  double size = 0;
  double influx = 0;
  bool is_population = false;
  /// It is one that has all but died out. Newton's method leaves it as it is.
  bool is_held = false;
  double log_scale = 0;  ///< not 0 if it is taken by its logarithm
};

class Metric {
 public:
  /// `wraps` is as in angles.hpp, and must outlive the metric. `states` is [point][variable].
  Metric(ShortList<VariableScale> scales, std::span<const double> wraps,
         std::span<const double> states);

  /// Takes more states into account.
  void include(std::span<const double> states);
  void resize(std::size_t i, double size) { scales_[i].size = size; }
  /// Raises every size to this share of its influx, for states that are known less precisely.
  void coarsen(double share);
  /// From now on the variable x, which stays between `least` and `peak` in size, has the coordinate
  /// u = peak ln x. Its size is then the range of u, or `peak` if that is more.
  void use_logarithm(std::size_t i, double least, double peak);

  [[nodiscard]] double size(std::size_t i) const { return scales_[i].size; }
  /// In these units, a Jacobian's entries are of like size.
  [[nodiscard]] double unit(std::size_t i) const {
    return power_of_two_below(std::max(scales_[i].size, scales_[i].influx));
  }
  /// A population that is not held.
  [[nodiscard]] bool is_living(std::size_t i) const {
    return scales_[i].is_population && !is_held(i);
  }
  [[nodiscard]] bool is_held(std::size_t i) const { return scales_[i].is_held; }
  [[nodiscard]] double log_scale(std::size_t i) const { return scales_[i].log_scale; }
  /// Takes a Jacobian, column by column, into those units.
  void balance(std::span<double> jacobian) const;

  /// a - b, for the coordinate of variable `i`.
  [[nodiscard]] double difference(double a, double b, std::size_t i) const {
    return log_scale(i) > 0 ? log_scale(i) * portable::log(a / b) : offset(a, b, wraps_, i);
  }
  /// Of the first entries of `step`, one for each variable. Infinite if one is NaN.
  [[nodiscard]] double length(const double* step) const {
    return largest_share([&](std::size_t i) { return std::abs(step[i]); });
  }
  /// The rounding error of the influx counts for nothing. Infinite if a value is NaN.
  [[nodiscard]] double distance(const double* a, const double* b) const {
    return largest_share([&](std::size_t i) {
      return std::abs(difference(a[i], b[i], i)) -
             (log_scale(i) > 0 ? 0 : rounding * scales_[i].influx);
    });
  }
  /// The greatest distance of each of `states` from the same place in `others`; or one that is
  /// beyond `enough`.
  [[nodiscard]] double greatest_distance(std::span<const double> states, const double* others,
                                         double enough) const;

 private:
  /// Two units in the last place.
  static constexpr double rounding = 0x1p-51;

  template <class Amount>
  [[nodiscard]] double largest_share(Amount amount) const {
    double largest = 0;
    for (std::size_t i = 0; i < scales_.size(); ++i) {
      const double share = amount(i) / size(i);
      if (std::isnan(share)) return HUGE_VAL;
      largest = std::max(largest, share);
    }
    return largest;
  }

  std::span<const double> wraps_;
  ShortList<VariableScale> scales_;
};

}  // namespace orbitscan
