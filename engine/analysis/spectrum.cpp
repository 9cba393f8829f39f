#include "engine/analysis/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "engine/analysis/portable_math.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

/// Close to the point of Student's t that chance passes once in a thousand times, and above it.
double significance(int degrees_of_freedom) {
  const double inverse = 1.0 / degrees_of_freedom;
  return degrees_of_freedom < 3 ? 320 : 3.1 + 9 * inverse + 38 * inverse * inverse;
}

}  // namespace

double kaplan_yorke(std::span<const double> exponents, int variables) {
  double sum = 0;
  for (std::size_t j = 0; j < exponents.size(); ++j) {
    if (std::isnan(exponents[j])) return exponents[j];
    if (sum + exponents[j] < 0) return static_cast<double>(j) + sum / -exponents[j];
    sum += exponents[j];
  }
  return std::ssize(exponents) == variables ? variables : missing;
}

Regime Spectrum::chaos(double state_growth) const {
  if (!is_positive(0) || !(late_growth > allowance / 4 + 2 * state_growth)) {
    return Regime::undecided;
  }
  return is_positive(1) ? Regime::hyperchaotic : Regime::chaotic;
}

double Spectrum::dimension(int variables) const {
  std::vector<double> resolved = exponents;
  for (std::size_t i = 0; i < resolved.size(); ++i) {
    if (is_zero(i)) resolved[i] = 0;
  }
  return kaplan_yorke(resolved, variables);
}

SpectrumEstimator::SpectrumEstimator(std::vector<double> lengths)
    : lengths_(std::move(lengths)),
      total_(std::accumulate(lengths_.begin(), lengths_.end(), 0.0)),
      modes_(std::min(16, static_cast<int>(lengths_.size()) - 1)),
      deviations_(lengths_.size()) {
  const int batches = static_cast<int>(lengths_.size());
  for (int mode = 1; mode <= modes_; ++mode) {
    for (int batch = 0; batch < batches; ++batch) {
      const double phase = std::numbers::pi * mode * (batch + 0.5) / batches;
      cosines_.push_back(std::numbers::sqrt2 * portable::cos(phase));
    }
  }
}

const Spectrum& SpectrumEstimator::estimate(std::span<const double> growth, double steps) {
  const std::size_t batches = lengths_.size();
  const std::size_t vectors = growth.size() / batches;
  const auto sum_from = [&](std::size_t first, std::size_t vector) {
    double sum = 0;
    for (std::size_t batch = first; batch < batches; ++batch) {
      sum += growth[batch * vectors + vector];
    }
    return sum;
  };
  order_.clear();
  for (std::size_t j = 0; j < vectors; ++j) order_.emplace_back(sum_from(0, j) / total_, j);
  if (std::ranges::any_of(order_, [](const auto& entry) { return !(entry.first < HUGE_VAL); })) {
    for (auto& entry : order_) entry.first = missing;
  } else {
    std::ranges::sort(order_, std::greater());
  }

  // On an invariant curve with shear a tangent vector grows in proportion to time.
  if (steps != allowance_steps_) spectrum_.allowance = 2 + portable::log(steps);
  allowance_steps_ = steps;
  spectrum_.exponents.clear();
  spectrum_.errors.clear();
  spectrum_.margins.clear();
  for (const auto& [exponent, j] : order_) {
    for (std::size_t b = 0; b < batches; ++b) {
      deviations_[b] = growth[b * vectors + j] - exponent * lengths_[b];
    }
    double power = 0;
    for (auto cosine = cosines_.begin(); cosine != cosines_.end(); cosine += std::ssize(lengths_)) {
      const double amplitude =
          std::inner_product(deviations_.begin(), deviations_.end(), cosine, 0.0);
      power += amplitude * amplitude;
    }
    const bool wiped_out = exponent == -HUGE_VAL;
    const double error = wiped_out ? 0 : std::sqrt(power / modes_) / total_;
    spectrum_.exponents.push_back(exponent);
    spectrum_.errors.push_back(std::isnan(error) ? missing : error);
    spectrum_.margins.push_back(modes_ == 0 && !wiped_out ? HUGE_VAL
                                                          : std::max(significance(modes_) * error,
                                                                     spectrum_.allowance / total_));
  }
  spectrum_.late_growth = sum_from(batches * 3 / 4, order_[0].second);
  spectrum_.final_growth = sum_from(batches - 1, order_[0].second);
  return spectrum_;
}

}  // namespace orbitscan
