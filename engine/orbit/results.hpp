// What goes into a batch of orbits and what comes out, in tables with a row for each orbit.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/analysis/regime.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {

template <class T>
class Table {
 public:
  using Value = T;

  Table() = default;
  Table(std::size_t rows, std::size_t width, T fill = T())
      : width_(width), values_(rows * width, fill) {}

  std::span<T> operator[](std::size_t row) { return {values_.data() + row * width_, width_}; }
  std::span<const T> operator[](std::size_t row) const {
    return {values_.data() + row * width_, width_};
  }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] T* data() { return values_.data(); }
  [[nodiscard]] const T* data() const { return values_.data(); }

 private:
  std::size_t width_ = 0;
  std::vector<T> values_;
};

struct Inputs {
  int count = 0;
  Table<double> parameters;
  Table<double> start;
};

/// The datasets of docs/files.md. A table that was not asked for has width 0.
struct Results {
  Table<double> lyapunov;
  Table<double> lyapunov_error;
  Table<double> kaplan_yorke;
  Table<Regime> regime;
  Table<std::uint16_t> flags;
  Table<std::int32_t> period;
  Table<double> samples;
  Table<double> sample_time;
  Table<double> trajectory;
  Table<double> final_state;
  Table<double> escape_time;
  Table<double> cycle_time;
  Table<double> minimum;
  Table<double> maximum;
  Table<double> mean;
  Table<double> rotation;

  /// Not stored: a state on the attractor, and then its time. It is the final state, unless an
  /// exact cycle is known that the orbit has not quite reached.
  Table<double> foothold;
  /// Not stored either: for a flow, the largest size that each variable had.
  Table<double> peaks;
};

}  // namespace orbitscan
