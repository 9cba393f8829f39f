#include "engine/sweep/dispatcher.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace orbitscan {
namespace {

/// The sum of the terms of the continued fraction of stride / units, which bounds how unevenly
/// multiples of the stride fall. It is least near the golden ratio, whose terms are all 1.
std::int64_t unevenness(std::int64_t stride, std::int64_t units) {
  std::int64_t sum = 0;
  for (; stride > 0; units = std::exchange(stride, units % stride)) sum += units / stride;
  return units == 1 ? sum : std::numeric_limits<std::int64_t>::max() / 2;
}

}  // namespace

WorkOrder::WorkOrder(std::int64_t units, std::int64_t per_row) : units_(units), stride_(1) {
  // The visits to one column step through the rows by the stride too, and must also be even.
  const std::int64_t rows = units / per_row;
  const auto cost = [&](std::int64_t stride) {
    return unevenness(stride, units) + unevenness(stride % rows, rows);
  };
  const auto golden = static_cast<std::int64_t>(static_cast<double>(units) / std::numbers::phi);
  for (std::int64_t stride = std::max<std::int64_t>(1, golden - 40);
       stride < std::min(units, golden + 40); ++stride) {
    if (cost(stride) < cost(stride_)) stride_ = stride;
  }
}

Indices Dispatcher::take(BatchSize size) {
  const std::lock_guard lock(mutex_);
  if (next_begun_ < begun_.size()) return begun_[next_begun_++];
  const std::int64_t left = std::ssize(units_) - next_;
  const std::int64_t fair = workers_ == 1 ? left : left * 3 / (4 * workers_);
  const std::int64_t least = std::min(size.least, (std::ssize(units_) + workers_ - 1) / workers_);
  const std::int64_t count = std::min(left, std::max(least, std::min(fair, size.most)));
  const auto first = units_.begin() + std::exchange(next_, next_ + count);
  return {first, first + count};
}

}  // namespace orbitscan
