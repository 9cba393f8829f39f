#include "engine/classify/metric.hpp"

#include "engine/classify/thresholds.hpp"

namespace orbitscan {

Metric::Metric(std::span<const double> start, std::span<const double> wraps,
               std::span<const double> states)
    : wraps_(wraps), sizes_(start.size()) {
  for (std::size_t i = 0; i < sizes_.size(); ++i) {
    sizes_[i] = std::max(std::min(std::abs(start[i]), threshold::most_size_of_start),
                         wraps.empty() ? 0 : wraps[i]);
  }
  include(states);
}

void Metric::include(std::span<const double> states) {
  const std::size_t n = sizes_.size();
  for (std::size_t at = 0; at < states.size(); at += n) {
    for (std::size_t i = 0; i < n; ++i) sizes_[i] = std::max(sizes_[i], std::abs(states[at + i]));
  }
  largest_ = std::max(std::ranges::max(sizes_), threshold::least_size);
  coarsen(threshold::least_share_of_largest);
}

void Metric::coarsen(double share) {
  for (double& size : sizes_) size = std::max(size, std::min(share, 1.0) * largest_);
}

void Metric::use_logarithm(std::size_t i, double least, double peak) {
  log_scales_.resize(sizes_.size());
  log_scales_[i] = peak;
  sizes_[i] = peak * std::max(1.0, portable::log(peak) - portable::log(least));
}

}  // namespace orbitscan
