#include "engine/analysis/spectrum_estimator.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "engine/algebra/portable_math.hpp"
#include "engine/analysis/student.hpp"
#include "engine/classify/thresholds.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

/// More modes would make the error surer, but would miss shorter correlations.
constexpr int most_modes = 16;

/// Growth of one tangent vector over another.
constexpr double fully_parted = 30;

static_assert(most_modes <= student_t_999.size());

}  // namespace

SpectrumEstimator::SpectrumEstimator(std::vector<double> lengths)
    : lengths_(std::move(lengths)),
      total_(std::accumulate(lengths_.begin(), lengths_.end(), 0.0)),
      modes_(std::min(most_modes, static_cast<int>(lengths_.size()) - 1)),
      deviations_(lengths_.size()) {
  const int blocks = static_cast<int>(lengths_.size());
  for (int mode = 1; mode <= modes_; ++mode) {
    for (int block = 0; block < blocks; ++block) {
      const double phase = std::numbers::pi * mode * (block + 0.5) / blocks;
      cosines_.push_back(std::numbers::sqrt2 * portable::cos(phase));
    }
  }
}

const Spectrum& SpectrumEstimator::estimate(std::span<const double> growth, double steps) {
  const std::size_t blocks = lengths_.size();
  const std::size_t vectors = growth.size() / blocks;
  const auto sum_from = [&](std::size_t first, std::size_t vector) {
    double sum = 0;
    for (std::size_t block = first; block < blocks; ++block) {
      sum += growth[block * vectors + vector];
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

  if (steps != spectrum_.steps) spectrum_.allowance = regular_allowance(steps);
  spectrum_.steps = steps;
  spectrum_.exponents.clear();
  spectrum_.errors.clear();
  spectrum_.margins.clear();
  for (const auto& [exponent, j] : order_) {
    for (std::size_t b = 0; b < blocks; ++b) {
      deviations_[b] = growth[b * vectors + j] - exponent * lengths_[b];
    }
    double power = 0;
    for (auto cosine = cosines_.begin(); cosine != cosines_.end(); cosine += std::ssize(lengths_)) {
      const double amplitude =
          std::inner_product(deviations_.begin(), deviations_.end(), cosine, 0.0);
      power += amplitude * amplitude;
    }
    const bool is_minus_infinity = exponent == -HUGE_VAL;
    const double error = is_minus_infinity ? 0 : std::sqrt(power / modes_) / total_;
    spectrum_.exponents.push_back(exponent);
    spectrum_.errors.push_back(std::isnan(error) ? missing : error);
    // A single time block shows no scatter.
    const double chance = is_minus_infinity ? 0
                          : modes_ == 0     ? HUGE_VAL
                                            : student_t_999[modes_ - 1] * error;
    spectrum_.margins.push_back(std::max(chance, spectrum_.allowance / total_));
  }
  // Two directions whose rates differ by about 1 / length never part, and share their growth.
  for (std::size_t j = 1; j < vectors; ++j) {
    const double parted = (spectrum_.exponents[j - 1] - spectrum_.exponents[j]) * total_;
    if (!(parted < fully_parted)) continue;
    for (double* error : {&spectrum_.errors[j - 1], &spectrum_.errors[j]}) {
      *error = std::max(*error, parted * portable::exp(-parted) / total_);
    }
  }
  spectrum_.late_growth = sum_from(blocks * 3 / 4, order_[0].second);
  spectrum_.final_growth = sum_from(blocks - 1, order_[0].second);
  return spectrum_;
}

}  // namespace orbitscan
