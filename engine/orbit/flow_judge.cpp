// The regime of a flow's orbit that ran to the end. docs/methods.md gives the rules in words.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/analysis/birkhoff.hpp"
#include "engine/orbit/flow_run.hpp"

namespace orbitscan {
namespace {

class FlowJudge {
 public:
  explicit FlowJudge(FlowRun& run)
      : run_(run),
        batch_(run.batch),
        length_(batch_.options.length),
        estimator_(std::vector<double>(FlowRun::batches, length_ / FlowRun::batches)),
        may_be_torus_(batch_.count) {}

  void run() {
    Rows chaotic;
    Rows others;
    Rows never_repeating;
    for (const int row : batch_.live) {
      measure(row);
      if (std::isnan(batch_.drive_periods[row])) {
        never_repeating.push_back(row);
      } else if (batch_.is_driven(row) || !comes_to_rest(row)) {
        (is_chaos(batch_.regime(row)) ? chaotic : others).push_back(row);
      }
    }
    mark_rests_under_forcing(never_repeating);
    look_for_cycles(chaotic, 1e-5);
    look_for_cycles(others, 1e-2);

    Rows candidates;
    std::ranges::copy_if(batch_.live, std::back_inserter(candidates), [this](int row) {
      return may_be_torus_[row] && batch_.regime(row) == Regime::undecided;
    });
    in_handfuls(batch_, candidates, [this](const Rows& rows) { mark_tori(rows); });
  }

 private:
  void measure(int row) {
    batch_.set_regime(row, Regime::unclassified);
    if (batch_.options.exponents == 0) return;
    const double steps = run_.measured_steps[row];
    const Spectrum& spectrum = estimator_.estimate(run_.growth[row], steps);
    batch_.record_measured(row, spectrum, run_.last_quarter[row], run_.ensemble.states[row]);

    const std::size_t count = spectrum.exponents.size();
    const double sum = std::accumulate(spectrum.exponents.begin(), spectrum.exponents.end(), 0.0);
    const bool sum_is_right =
        count < batch_.n || std::abs(sum * length_ - run_.ensemble.divergence[row]) <=
                                steps * noise_level(batch_.options) * static_cast<double>(count);
    const bool driven = batch_.is_driven(row);
    bool has_zero = driven || batch_.regime(row) == Regime::undecided ||
                    (count < batch_.n && spectrum.is_positive(count - 1));
    for (std::size_t i = 0; i < count; ++i) {
      has_zero = has_zero || std::abs(spectrum.exponents[i]) <= 1.5 * spectrum.margins[i];
    }
    if (!sum_is_right || !has_zero) batch_.flag(row, spectrum_check_failed);

    // A torus has two neutral directions. A periodic drive supplies one, and a quasiperiodic one
    // both.
    if (!driven) may_be_torus_[row] = spectrum.is_zero(0) && (count < 2 || spectrum.is_zero(1));
    if (driven && batch_.traits.has_periodic_drive) {
      may_be_torus_[row] = spectrum.is_zero(0) ||
                           (std::isnan(batch_.drive_periods[row]) && spectrum.exponents[0] < 0);
    }
  }

  /// Whether every variable is what it was a quarter of the run ago, relative to its own value.
  [[nodiscard]] bool has_stood_still(int row, double floor) const {
    const std::span<const double> now = run_.ensemble.states[row];
    const double noise = noise_level(batch_.options);
    return std::ranges::equal(now, run_.last_quarter[row], [&](double a, double b) {
      return std::abs(a - b) <= noise * std::abs(a) + floor;
    });
  }

  bool comes_to_rest(int row) {
    std::vector<double> rates(batch_.n);
    std::vector<double> sizes(batch_.n);
    batch_.evaluate(row, 0, run_.ensemble.states[row].data(), rates.data());
    batch_.variable_sizes(row, run_.ensemble.states[row], sizes);
    const double step = length_ / run_.measured_steps[row];
    if (!std::ranges::equal(rates, sizes, [&](double rate, double size) {
          return std::abs(rate) * step <= 0.1 * size;
        })) {
      return false;
    }

    std::optional<RestPoint> point = run_.rest_point(row);
    if (!point) return false;
    // Rounding would have carried an orbit away from an unstable point, unless it sits in an
    // invariant set.
    const bool near = point->distance <= noise_level(batch_.options);
    const bool is_caught = point->exact || (near && point->exponents[0] * length_ > 160 &&
                                            has_stood_still(row, 1e-250));
    if (point->holds || (point->repels && is_caught)) {
      run_.record_rest(row, std::move(*point));
      return true;
    }
    const bool lingers =
        point->distance <= 1e-4 && has_stood_still(row, 1e-4 * std::ranges::max(sizes));
    if (lingers) may_be_torus_[row] = false;
    if (lingers && batch_.options.exponents > 0) batch_.set_regime(row, Regime::undecided);
    return lingers;
  }

  /// Forcing that never repeats leaves no eigenvalues to go by. An orbit that ends where it was a
  /// quarter of the run before goes through that quarter again, to see whether it ever moved.
  void mark_rests_under_forcing(Rows rows) {
    Table<double> sizes(batch_.count, batch_.n);
    Ensemble again(batch_, run_.last_quarter, run_.batch_end(FlowRun::batches / 4 * 3));
    const auto moves = [&](int row, std::span<const double> x) {
      return again.distance(x, run_.ensemble.states[row], sizes[row]) > noise_level(batch_.options);
    };
    for (const int row : rows) {
      batch_.variable_sizes(row, run_.ensemble.states[row], sizes[row]);
      again.clocks[row].end = run_.total;
    }
    std::erase_if(rows, [&](int row) { return moves(row, run_.last_quarter[row]); });
    again.summary = Summary(batch_.count, batch_.outputs);
    again.integrate(rows);
    for (const int row : rows) {
      if (moves(row, again.summary.least(row)) || moves(row, again.summary.greatest(row))) continue;
      batch_.record_locked(row, 1, is_chaos(batch_.regime(row)));
      run_.rests[row].assign(run_.ensemble.states[row].begin(), run_.ensemble.states[row].end());
    }
  }

  /// How long an orbit is watched for a return. One that looks chaotic may have settled late, or be
  /// held on an unstable cycle, so it too gets a look; but a short one. Without exponents any orbit
  /// may be chaotic, so a long look is kept for those that take few steps.
  [[nodiscard]] double window(int row) const {
    if (is_chaos(batch_.regime(row))) return length_ / 32;
    if (batch_.options.exponents > 0) return length_ / 2;
    return length_ * std::clamp(2000 / run_.measured_steps[row], 1.0 / 16, 0.5);
  }

  void look_for_cycles(const Rows& rows, double reach) {
    if (rows.empty()) return;
    Ensemble ahead(batch_, run_.ensemble.states, run_.total);
    CycleSearch search(ahead);
    const auto look = [&](const Rows& some) {
      search.open_window(some);
      for (const int row : some) ahead.clocks[row].end = ahead.clocks[row].time + window(row);
      ahead.integrate(some);
      return search.close_window(some, reach);
    };
    const auto is_on = [this](const std::optional<FlowCycle>& cycle) {
      return cycle && cycle->repels && cycle->distance <= noise_level(batch_.options);
    };
    std::vector<std::optional<FlowCycle>> cycles = look(rows);
    Rows on_unstable;
    for (const int row : rows) {
      std::optional<FlowCycle>& cycle = cycles[row];
      // An orbit that creeps towards a cycle, or is deep in a cascade of doublings, is no torus.
      if (search.early_miss[row] <= 1e-4 || (cycle && (!cycle->repels || cycle->is_saddle))) {
        may_be_torus_[row] = false;
      }
      if (is_on(cycle)) on_unstable.push_back(row);
      if (cycle && cycle->holds) run_.record_cycle(row, std::move(*cycle));
    }

    // Chaos passes its many unstable cycles that closely now and then, but does not stay.
    for (const int row : on_unstable) ahead.clocks[row].end = run_.total + length_;
    ahead.integrate(on_unstable);
    std::erase_if(on_unstable, [&](int row) { return !ahead.has_arrived(row); });
    const std::vector<std::optional<FlowCycle>> later = look(on_unstable);
    for (const int row : on_unstable) {
      FlowCycle& cycle = cycles[row].value();
      const bool stayed =
          is_on(later[row]) && std::abs(later[row].value().duration / cycle.duration - 1) < 1e-3;
      if (stayed) run_.record_cycle(row, std::move(cycle));
    }
  }

  void mark_tori(const Rows& rows) {
    const std::size_t n = batch_.n;
    Summary summary(batch_.count, n);
    std::array averages{Table<double>(batch_.count, n), Table<double>(batch_.count, n)};
    for (const int window : {0, 1}) {
      const double start = window == 0 ? run_.batch_end(FlowRun::batches / 2) : run_.total;
      Ensemble path(batch_, window == 0 ? run_.midpoint : run_.ensemble.states, start);
      for (const int row : rows) {
        const double count = std::clamp(std::ceil(run_.measured_steps[row] / 2), 4096.0, 32768.0);
        path.set_strobe(row, Ensemble::samples_channel, {start, length_ / 2 / count, 0, count - 1});
        path.clocks[row].end = start + length_ / 2;
      }
      path.integrate(rows);
      std::vector<Moments>& paths = path.strobed[Ensemble::samples_channel];
      path.locate(EventKind::output_time, paths, rows);
      for (const int row : rows) {
        const std::vector<double>& states = paths[row].states;
        for (std::size_t at = 0; at < states.size() && window == 0; ++at) {
          summary.reach(row, at % n, states[at]);
        }
        birkhoff_averages(states, summary.least(row), summary.greatest(row), averages[window][row]);
      }
    }
    for (const int row : rows) {
      if (averages_agree(averages[0][row], averages[1][row], summary.least(row),
                         summary.greatest(row), 1e-6)) {
        batch_.set_regime(row, Regime::quasiperiodic);
      }
    }
  }

  FlowRun& run_;
  Batch& batch_;
  double length_;
  SpectrumEstimator estimator_;
  std::vector<bool> may_be_torus_;
};

}  // namespace

void judge_flows(FlowRun& run) {
  if (!run.batch.live.empty()) FlowJudge(run).run();
}

}  // namespace orbitscan
