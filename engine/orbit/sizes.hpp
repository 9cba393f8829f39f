// How large each variable of each orbit is, in a sense that follows the unit it is written in.
//
// No variable is compared with another, or with 1. Each is judged by its own peaks, and by its
// influx: how far the other variables could move it, sum |J_ij x_j| times the model's time scale.
#pragma once

#include <cmath>
#include "engine/orbit/table.hpp"

namespace orbitscan {

class Sizes {
 public:
  Sizes() = default;
  /// `start` is [row][variable].
  Sizes(const Table<double>& start, int rows);

  void observe(int row, std::span<const double> state);
  /// Takes the influx at a `state` into account. `jacobian` is column by column, or empty for a
  /// model too large for that, whose variables are then taken to share one unit.
  void observe_coupling(int row, std::span<const double> state, std::span<const double> jacobian,
                        double time_scale);
  void observe_influx(int row, std::size_t i, double influx) {
    influx_[row][i] = std::fmax(influx_[row][i], influx);
  }
  /// The most by which a variable grew in the last quarter of a run: beyond the `earlier` sizes,
  /// which `all_peaks` gave; or steadily, as a scarce population does on its way back. A map's
  /// quarters are uneven: the last is `stretched` times as long as the one before.
  [[nodiscard]] static double outgrowth(std::span<const double> midpoint,
                                        std::span<const double> last_quarter,
                                        std::span<const double> state,
                                        std::span<const double> earlier, double stretched = 1);
  /// [row][variable]: the largest so far, or a small share of the influx.
  [[nodiscard]] Table<double> all_peaks(int rows) const;
  /// Whether an epoch that began at `start` is over at `now`. Each is twice as long as all before
  /// it.
  static bool ends_epoch(double start, double now) { return now >= 3 * start; }
  /// Begins a new epoch. What was seen before the last one is then no longer recent.
  void forget(const Rows& rows);

  /// The largest value so far.
  [[nodiscard]] double ever(int row, std::size_t i) const {
    return std::max({old_[row][i], earlier_[row][i], peaks[row][i]});
  }
  [[nodiscard]] double influx(int row, std::size_t i) const {
    return std::max(earlier_influx_[row][i], influx_[row][i]);
  }
  /// The recent peak; or an older one, as far as the influx could bring it back. So a variable that
  /// dies away is not magnified for ever, and a far start is not remembered for ever.
  [[nodiscard]] double scale(int row, std::size_t i) const {
    return std::max({earlier_[row][i], peaks[row][i], std::min(old_[row][i], influx(row, i))});
  }
  /// Whether no variable that is beyond the `bound` has set a clear new peak in the last two
  /// epochs.
  [[nodiscard]] bool has_levelled_off(int row, double bound) const;
  /// Whether the variables' peaks, in their present `units`, are too unlike for tangent vectors.
  [[nodiscard]] bool is_lopsided(int row) const;
  /// `may_invade(i)` says whether a variable can be far smaller than it will be.
  template <class MayInvade>
  void choose_units(int row, MayInvade may_invade) {
    std::vector<double> wanted(peaks.width());
    for (std::size_t i = 0; i < wanted.size(); ++i)
      wanted[i] = std::max(ever(row, i), influx(row, i));
    const double largest = std::ranges::max(wanted);
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      if (wanted[i] > 0 && !may_invade(i)) continue;
      wanted[i] = std::max(wanted[i], std::min(felt_at_[row][i], largest));
    }
    adopt_units(row, wanted);
  }
  void copy_row(const Sizes& from, std::size_t from_row, std::size_t to_row);
  void keep(Archive& archive) {
    archive(peaks, units, earlier_, old_, influx_, earlier_influx_, felt_at_);
  }

  Table<double> peaks;  ///< in this epoch; a flow's kernel raises them
  /// Powers of two. Tangent vectors are stored, and kept orthogonal, in these units.
  Table<double> units;

 private:
  void adopt_units(int row, std::span<const double> wanted);

  Table<double> earlier_;  ///< peaks in the last epoch
  Table<double> old_;      ///< and before that
  Table<double> influx_;
  Table<double> earlier_influx_;
  Table<double> felt_at_;  ///< the least size at which it would move another variable
};

}  // namespace orbitscan
