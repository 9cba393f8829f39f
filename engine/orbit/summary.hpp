// The least, the greatest and the sum of each output, in the rows that the kernels add to.
#pragma once

#include <algorithm>
#include <cmath>

#include "engine/orbit/table.hpp"

namespace orbitscan {

class Summary {
 public:
  Summary() = default;
  /// With nothing seen yet.
  Summary(int rows, std::size_t outputs) : outputs_(outputs), table_(rows, 3 * outputs) {
    for (int row = 0; row < rows; ++row) {
      std::ranges::fill(table_[row].first(outputs), HUGE_VAL);
      std::ranges::fill(table_[row].subspan(outputs, outputs), -HUGE_VAL);
    }
  }

  [[nodiscard]] std::span<const double> least(int row) const { return part(row, 0); }
  [[nodiscard]] std::span<const double> greatest(int row) const { return part(row, 1); }
  [[nodiscard]] std::span<const double> sum(int row) const { return part(row, 2); }

  /// Widens one output's range to hold `value`.
  void reach(int row, std::size_t output, double value) { add(row, output, value, value, 0); }
  /// Adds outputs that last for `duration`.
  void add(int row, std::span<const double> values, double duration) {
    for (std::size_t i = 0; i < outputs_; ++i) {
      add(row, i, values[i], values[i], values[i] * duration);
    }
  }
  /// Adds the same row of `period`, gone through so many `times`.
  void add(int row, const Summary& period, double times) {
    for (std::size_t i = 0; i < outputs_; ++i) {
      add(row, i, period.least(row)[i], period.greatest(row)[i], period.sum(row)[i] * times);
    }
  }

  [[nodiscard]] bool is_kept() const { return outputs_ > 0; }
  /// [row][least, greatest, sum][output]; null if none is kept.
  [[nodiscard]] double* data() { return is_kept() ? table_.data() : nullptr; }
  [[nodiscard]] const double* data() const { return table_.data(); }
  void keep(Archive& archive) { archive(outputs_, table_); }

 private:
  [[nodiscard]] std::span<const double> part(int row, std::size_t index) const {
    return table_[row].subspan(index * outputs_, outputs_);
  }
  void add(int row, std::size_t output, double low, double high, double amount) {
    double* least = &table_[row][output];
    least[0] = std::min(least[0], low);
    least[outputs_] = std::max(least[outputs_], high);
    least[2 * outputs_] += amount;
  }

  std::size_t outputs_ = 0;
  Table<double> table_;
};

}  // namespace orbitscan
