// Positive evidence of quasiperiodic motion.
//
// An average taken with weights that fade smoothly at both ends converges very fast on an invariant
// curve or torus, and only as 1/sqrt(N) under chaos (Das, Saiki, Sander and Yorke, "Quantitative
// quasiperiodicity", 2017). So two such averages, from far apart on the orbit, agree to many digits
// only if the motion is regular.
//
// What is averaged is u^2 (1 - u)^2, where u is a variable's place between its least and greatest
// value: unlike the variable itself, that stays smooth where an angle wraps round.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "engine/classify/evidence.hpp"
#include "engine/classify/metric.hpp"

namespace orbitscan {

/// The weight of step `index` of `count`: (4 s (1 - s))^8, over its integral 32768 / 109395, so
/// that the weights sum to 1.
inline double birkhoff_weight(double index, double count) {
  const double s = (index + 0.5) / count;
  double weight = 4 * s * (1 - s);
  for (int i = 0; i < 3; ++i) weight *= weight;
  return weight * (109395.0 / 32768) / count;
}

/// Adds the averages over evenly spaced `states`, [step][variable]. For maps the kernel does this.
inline void birkhoff_averages(std::span<const double> states, std::span<const double> least,
                              std::span<const double> greatest, std::span<double> averages) {
  const std::size_t n = averages.size();
  const std::size_t count = states.size() / n;
  for (std::size_t step = 0; step < count; ++step) {
    const double weight = birkhoff_weight(static_cast<double>(step), static_cast<double>(count));
    for (std::size_t i = 0; i < n; ++i) {
      const double u = (states[step * n + i] - least[i]) / (greatest[i] - least[i]);
      averages[i] += weight * u * u * (1 - u) * (1 - u);
    }
  }
}

/// Compares two sets of averages, for the variables that move between `least` and `greatest`.
inline BirkhoffTest compare_averages(std::span<const double> first, std::span<const double> second,
                                     std::span<const double> least,
                                     std::span<const double> greatest, const Metric& metric) {
  BirkhoffTest test;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const double size = std::max(metric.unit(i), std::abs(greatest[i]));
    if (greatest[i] - least[i] <= threshold::least_range * size) continue;
    const double difference = std::abs(first[i] - second[i]);
    test.difference = std::isnan(difference) ? HUGE_VAL : std::fmax(test.difference, difference);
  }
  return test;
}

}  // namespace orbitscan
