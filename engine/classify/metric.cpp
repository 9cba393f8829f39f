#include "engine/classify/metric.hpp"

namespace orbitscan {

Metric::Metric(ShortList<VariableScale> scales, std::span<const double> wraps,
               std::span<const double> states)
    : wraps_(wraps), scales_(std::move(scales)) {
  for (std::size_t i = 0; i < scales_.size(); ++i) {
    scales_[i].size = std::max({size(i), threshold::least_size, wraps.empty() ? 0 : wraps[i]});
  }
  coarsen(threshold::least_share_of_influx);
  include(states);
}

void Metric::include(std::span<const double> states) {
  const std::size_t n = scales_.size();
  for (std::size_t i = 0; i < n; ++i) {
    double largest = size(i);
    for (std::size_t at = i; at < states.size(); at += n) {
      largest = std::max(largest, std::abs(states[at]));
    }
    scales_[i].size = largest;
  }
}

double Metric::greatest_distance(std::span<const double> states, const double* others,
                                 double enough) const {
  const std::size_t n = scales_.size();
  return largest_share([&](std::size_t i) {
    const double slack = log_scale(i) > 0 ? 0 : rounding * scales_[i].influx;
    const double limit = enough * size(i) + slack;
    double largest = 0;
    for (std::size_t at = i; at < states.size(); at += n) {
      const double apart = std::abs(difference(states[at], others[at], i));
      if (!(apart <= limit)) return HUGE_VAL;
      largest = std::max(largest, apart);
    }
    return largest - slack;
  });
}

void Metric::coarsen(double share) {
  for (VariableScale& scale : scales_) {
    scale.size = std::max(scale.size, std::min(share, 1.0) * scale.influx);
  }
}

void Metric::use_logarithm(std::size_t i, double least, double peak) {
  scales_[i].log_scale = peak;
  scales_[i].size = peak * std::max(1.0, portable::log(peak) - portable::log(least));
}

void Metric::balance(std::span<double> jacobian) const {
  const std::size_t n = scales_.size();
  for (std::size_t at = 0; at < jacobian.size(); ++at) {
    if (at / n != at % n) jacobian[at] = jacobian[at] * unit(at / n) / unit(at % n);
  }
}

}  // namespace orbitscan
