#include "engine/orbit/sizes.hpp"

#include <cmath>
#include <utility>

#include "engine/classify/metric.hpp"

namespace orbitscan {
namespace {

/// Units change only if the variables differ by more than this factor in the present ones. It costs
/// tangent vectors under four digits.
constexpr double most_imbalance = 0x1p12;

/// A variable that rose in each of the last two quarters did so steadily, and not by chance, if it
/// is still scarce, or the last factor is above the first number, or the two logarithms differ by
/// less than the second share.
constexpr double steep_rise = 1e4;
constexpr double even_rise = 0.1;

template <class Size>
bool is_unbalanced(std::span<const double> units, Size size) {
  double least = HUGE_VAL;
  double greatest = 0;
  for (std::size_t i = 0; i < units.size(); ++i) {
    const double ratio = size(i) / units[i];
    if (ratio > 0) least = std::min(least, ratio);
    greatest = std::max(greatest, ratio);
  }
  return greatest > most_imbalance * least;
}

}  // namespace

Sizes::Sizes(const Table<double>& start, int rows)
    : peaks(rows, start.width()),
      units(rows, start.width(), 1),
      earlier_(peaks),
      old_(peaks),
      influx_(peaks),
      earlier_influx_(peaks),
      felt_at_(rows, start.width(), HUGE_VAL) {
  for (int row = 0; row < rows; ++row) observe(row, start[row]);
}

void Sizes::observe(int row, std::span<const double> state) {
  const std::span<double> own = peaks[row];
  for (std::size_t i = 0; i < own.size(); ++i) own[i] = std::max(own[i], std::abs(state[i]));
}

void Sizes::observe_coupling(int row, std::span<const double> state,
                             std::span<const double> jacobian, double time_scale) {
  const std::size_t n = state.size();
  const double largest = jacobian.empty() ? std::ranges::max(peaks[row]) : 0;
  for (std::size_t i = 0; i < n; ++i) {
    double influx = largest;
    for (std::size_t j = 0; j < n && !jacobian.empty(); ++j) {
      const double slope = std::abs(jacobian[j * n + i]) * time_scale;
      if (j == i || !(slope > 0 && slope < HUGE_VAL)) continue;
      influx += slope * std::abs(state[j]);
      if (state[i] != 0) felt_at_[row][j] = std::min(felt_at_[row][j], std::abs(state[i]) / slope);
    }
    observe_influx(row, i, influx);
  }
}

double Sizes::outgrowth(std::span<const double> midpoint, std::span<const double> last_quarter,
                        std::span<const double> state, std::span<const double> earlier,
                        double stretched) {
  double most = 0;
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (state[i] != 0) most = std::max(most, std::abs(state[i]) / earlier[i]);
    const double before = last_quarter[i] / midpoint[i];
    const double since = state[i] / last_quarter[i];
    if (!(before > 1 && since > 1)) continue;
    const double unevenness =
        std::abs(stretched * portable::log(before) / portable::log(since) - 1);
    const bool is_scarce = std::abs(state[i]) < threshold::scarce_at_end * earlier[i];
    if (is_scarce || since > steep_rise || unevenness < even_rise) most = std::max(most, since);
  }
  return most;
}

Table<double> Sizes::all_peaks(int rows) const {
  Table<double> all(rows, peaks.width());
  for (int row = 0; row < rows; ++row) {
    for (std::size_t i = 0; i < all.width(); ++i) {
      all[row][i] = std::max(ever(row, i), threshold::least_share_of_influx * influx(row, i));
    }
  }
  return all;
}

void Sizes::forget(const Rows& rows) {
  for (const int row : rows) {
    for (std::size_t i = 0; i < peaks.width(); ++i) {
      old_[row][i] = std::max(old_[row][i], earlier_[row][i]);
      earlier_[row][i] = std::exchange(peaks[row][i], 0);
      earlier_influx_[row][i] = std::exchange(influx_[row][i], 0);
    }
  }
}

bool Sizes::has_levelled_off(int row, double bound) const {
  for (std::size_t i = 0; i < peaks.width(); ++i) {
    const double recent = std::max(earlier_[row][i], peaks[row][i]);
    if (recent > std::max(bound, threshold::level_growth * old_[row][i])) return false;
  }
  return true;
}

bool Sizes::is_lopsided(int row) const {
  return is_unbalanced(units[row], [&](std::size_t i) { return ever(row, i); });
}

void Sizes::adopt_units(int row, std::span<const double> wanted) {
  if (!is_unbalanced(units[row], [&](std::size_t i) { return wanted[i]; })) return;
  std::ranges::transform(wanted, units[row].begin(), power_of_two_below);
}

void Sizes::copy_row(const Sizes& from, std::size_t from_row, std::size_t to_row) {
  for (const auto table : {&Sizes::peaks, &Sizes::units, &Sizes::earlier_, &Sizes::old_,
                           &Sizes::influx_, &Sizes::earlier_influx_, &Sizes::felt_at_}) {
    std::ranges::copy((from.*table)[from_row], (this->*table)[to_row].begin());
  }
}

}  // namespace orbitscan
