// The regime of a map's orbit that ran to the end. docs/methods.md gives the rules in words.
#include <algorithm>
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/analysis/birkhoff.hpp"
#include "engine/orbit/map_run.hpp"

namespace orbitscan {
namespace {

/// A forced map's state repeats only as well as sin(w t) does at large t.
constexpr double same_under_forcing = 1e-8;
/// A return this near is too near for chance, so the cycle is looked for whatever the exponents
/// say.
constexpr double suspiciously_near = 1e-6;

class MapJudge {
 public:
  explicit MapJudge(MapRun& run)
      : run_(run),
        batch_(run.batch),
        total_(run.schedule.total),
        length_(total_ - run.schedule.transient),
        forced_(batch_.model.is_forced()),
        estimator_(run.schedule.batch_lengths()) {}

  void run() {
    Rows seen_to_return;
    Rows others;
    for (const int row : batch_.live) {
      (run_.came_back[row] ? seen_to_return : others).push_back(row);
    }
    const double tolerance = forced_ ? same_under_forcing : kernel::same_state;
    run_.find_returns(seen_to_return, total_, total_, tolerance);
    run_.find_returns(others, total_, std::clamp<Steps>(total_ / 2, 1, 1024), tolerance);

    for (const int row : batch_.live) judge(row);
    for (const int row : without_quasiperiodic(maybe_regular_)) {
      if (!forced_ && !searched_[row]) look_for_cycle(row);
    }
  }

 private:
  void judge(int row) {
    const kernel::Return& found = run_.returns[row];
    if (!forced_ && found.same_after > 0) {
      return run_.record_cycle(
          row, run_.cycle_finder(row).after_return(static_cast<int>(found.same_after)));
    }
    if (batch_.options.exponents == 0) {
      batch_.set_regime(row, Regime::unclassified);
      if (forced_) return record_if_locked(row, false);
      if (found.nearest_distance <= 1e-3) look_for_cycle(row);
      return;
    }

    const Spectrum& spectrum = estimator_.estimate(run_.growth[row], static_cast<double>(length_));
    batch_.record_measured(row, spectrum, run_.last_quarter.states[row], batch_.state[row]);
    if (spectrum.exponents.back() == -HUGE_VAL && is_invertible(row)) batch_.doubt_spectrum(row);
    const bool undecided = batch_.regime(row) == Regime::undecided;
    const bool may_be_cycle =
        undecided ? !spectrum.is_zero(0) || !fills_its_gaps(row) || may_be_cascade(row)
                  : spectrum.final_growth <= 0 || found.nearest_distance <= suspiciously_near;
    if (forced_) {
      record_if_locked(row, spectrum.is_positive(0));
    } else if (may_be_cycle) {
      look_for_cycle(row);
    }
    if (batch_.regime(row) != Regime::undecided || (may_be_cascade(row) && beside_saddle_[row])) {
      return;
    }
    // Under forcing the clock is the neutral direction, so an invariant curve may have none of its
    // own.
    const bool neutral = spectrum.is_zero(0) || (forced_ && spectrum.exponents[0] < 0);
    if (neutral && (forced_ || fills_its_gaps(row) || found.nearest_after >= 64)) {
      maybe_regular_.push_back(row);
    }
  }

  /// At the final state. If so, an exponent of minus infinity is more likely rounding's doing.
  [[nodiscard]] bool is_invertible(int row) const {
    Vector next(batch_.n);
    Matrix jacobian(batch_.n, batch_.n);
    batch_.evaluate(row, static_cast<double>(total_), batch_.state[row].data(), next.data(),
                    jacobian.data());
    return batch_.n > 1 && (pivots(jacobian).array() != 0).all();
  }

  /// Whether the orbit drifts fast enough to cover a curve, and does not just creep towards a
  /// cycle.
  [[nodiscard]] bool fills_its_gaps(int row) const {
    return run_.returns[row].nearest_distance * static_cast<double>(length_) >= 1;
  }

  /// At the end of a cascade of period doublings the motion is regular too, but on no invariant
  /// curve. Its nearest returns are after a multiple of a large power of 2, and by the cascade's
  /// old cycles.
  [[nodiscard]] bool may_be_cascade(int row) const {
    return run_.returns[row].nearest_after % 16 == 0;
  }

  void look_for_cycle(int row) {
    searched_[row] = true;
    const auto steps =
        static_cast<int>(std::min(run_.returns[row].nearest_after, run_.max_period / 2));
    if (steps == 0) return;
    MapCycleFinder finder = run_.cycle_finder(row);
    const std::optional<MapCycle> cycle =
        finder.near_return(steps, 2 * static_cast<double>(total_));
    if (!cycle) return;
    if (cycle->attracts()) return run_.record_cycle(row, *cycle);
    beside_saddle_[row] = batch_.n == 1 || cycle->exponents[1] < 0;
    // An orbit that has lingered by an unstable cycle for a quarter of the run has not shown its
    // attractor.
    const Steps phase =
        (cycle->period - (total_ - run_.last_quarter.step) % cycle->period) % cycle->period;
    const double* then = &cycle->points[phase * batch_.n];
    if (batch_.options.exponents > 0 && cycle->distance <= 1e-3 &&
        finder.distance(run_.last_quarter.states[row].data(), then) <= 1e-4) {
      batch_.set_regime(row, Regime::undecided);
    }
  }

  /// The least period of the last quarter of a forced run, or 0. The state may also come back at
  /// other phases of the forcing, so the first few returns are all tried.
  [[nodiscard]] Steps forced_period(int row) const {
    const Steps start = run_.last_quarter.step;
    const Steps longest = std::min(run_.max_period, (total_ - start) / 2);
    std::vector<double> sizes(batch_.n);
    batch_.variable_sizes(row, batch_.state[row], sizes);
    const auto same = [&](std::span<const double> a, std::span<const double> b) {
      for (std::size_t i = 0; i < batch_.n; ++i) {
        const double margin = 10 * same_under_forcing * std::max(sizes[i], std::abs(a[i]));
        if (!(std::abs(a[i] - b[i]) <= margin)) return false;
      }
      return true;
    };
    const auto advance = [&](Steps t, std::span<double> x) {
      if (t % 4096 == 0) batch_.on_progress();
      batch_.evaluate(row, static_cast<double>(t), x.data(), x.data());
    };
    Table<double> lap(longest + 1, batch_.n);
    std::ranges::copy(run_.last_quarter.states[row], lap[0].begin());
    int tries = 0;
    for (Steps period = 1; period <= longest && tries < 16; ++period) {
      std::ranges::copy(lap[period - 1], lap[period].begin());
      advance(start + period - 1, lap[period]);
      if (!same(lap[period], lap[0])) continue;
      ++tries;
      std::vector<double> x(lap[period].begin(), lap[period].end());
      Steps t = start + period;
      while (t < total_ && same(x, lap[(t - start) % period])) advance(t++, x);
      if (t == total_) return period;
    }
    return 0;
  }

  /// A forced orbit counts as periodic if the last quarter of the run repeated throughout. Its
  /// Jacobians need not repeat, so it keeps its measured exponents.
  void record_if_locked(int row, bool unstable) {
    const Steps period = run_.returns[row].same_after > 0 ? forced_period(row) : 0;
    if (period > 0) batch_.record_locked(row, static_cast<int>(period), unstable);
  }

  /// Marks the rows whose weighted averages, from the middle and from the end of the run, agree.
  /// Most do so over a short window, and only the rest pay for a longer one.
  Rows without_quasiperiodic(Rows rows) {
    Steps window = length_ / 2;
    while (window >= 8000) window /= 4;
    for (; window >= 32 && window <= length_ / 2 && !rows.empty(); window *= 4) {
      const Summary summary =
          run_.summarise(rows, run_.midpoint.states, run_.midpoint.step, window);
      const Table<double> first = weighted_averages(rows, run_.midpoint, window, summary);
      const Table<double> second = weighted_averages(rows, {total_, batch_.state}, window, summary);
      std::erase_if(rows, [&](int row) {
        const bool agree = averages_agree(first[row], second[row], summary.least(row),
                                          summary.greatest(row), 1e-7);
        if (agree) batch_.set_regime(row, Regime::quasiperiodic);
        return agree;
      });
    }
    return rows;
  }

  [[nodiscard]] Table<double> weighted_averages(const Rows& rows, MapRun::Saved from, Steps window,
                                                const Summary& summary) const {
    Table<double> averages(batch_.count, batch_.n);
    std::vector<double> weights;
    run_.in_stretches(rows, from.states, from.step, window, [&](const kernel::Stretch& stretch) {
      weights.resize(stretch.steps);
      for (Steps i = 0; i < stretch.steps; ++i) {
        weights[i] = birkhoff_weight(static_cast<double>(stretch.start - from.step + i),
                                     static_cast<double>(window));
      }
      batch_.kernel.map.weigh(stretch, weights.data(), summary.data(), averages.data());
    });
    return averages;
  }

  MapRun& run_;
  Batch& batch_;
  Steps total_;
  Steps length_;
  bool forced_;
  SpectrumEstimator estimator_;
  Rows maybe_regular_;
  std::vector<bool> beside_saddle_ = std::vector<bool>(batch_.count);
  std::vector<bool> searched_ = std::vector<bool>(batch_.count);
};

}  // namespace

void judge_maps(MapRun& run) {
  if (!run.batch.live.empty()) MapJudge(run).run();
}

}  // namespace orbitscan
