// Numbers with a row for each orbit.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include "engine/support/archive.hpp"

namespace orbitscan {

/// Some rows of a batch's tables.
using Rows = std::vector<int>;

template <class T>
class Table {
 public:
  Table() = default;
  Table(std::size_t rows, std::size_t width, T fill = T())
      : width_(width), values_(rows * width, fill) {}

  std::span<T> operator[](std::size_t row) { return {values_.data() + row * width_, width_}; }
  std::span<const T> operator[](std::size_t row) const {
    return {values_.data() + row * width_, width_};
  }
  [[nodiscard]] Table subset(const Rows& rows) const {
    Table some(0, width_);
    for (const int row : rows) std::ranges::copy((*this)[row], std::back_inserter(some.values_));
    return some;
  }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] T* data() { return values_.data(); }
  [[nodiscard]] const T* data() const { return values_.data(); }
  void keep(Archive& archive) { archive(width_, values_); }

 private:
  std::size_t width_ = 0;
  std::vector<T> values_;
};

inline Rows all_rows(int count) {
  Rows rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

inline void copy_rows(const Rows& rows, const Table<double>& from, Table<double>& to) {
  for (const int row : rows) std::ranges::copy(from[row], to[row].begin());
}

/// Those of `rows` that pass the `test`.
template <class Test>
Rows rows_where(Rows rows, Test test) {
  std::erase_if(rows, [&](int row) { return !test(row); });
  return rows;
}

}  // namespace orbitscan
