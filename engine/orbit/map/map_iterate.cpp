// The main pass over a map's orbits.
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "engine/analysis/spectrum_estimator.hpp"
#include "engine/orbit/map/early_curves.hpp"

namespace orbitscan {
namespace {

/// An orbit whose tangent vector keeps growing is searched for a return for the run over this.
constexpr Steps brief_look_divisor = 32;
constexpr Steps least_brief_look = 128;
/// Of a block's work on the vectors: what other threads can save, as each repeats the state's
/// steps.
constexpr double saved_by_threads = 0.25;
/// Of a full turn: rounding error. An angle at rest at 0 would flicker between that and a full
/// turn.
constexpr double angle_flicker = 1e-14;

/// How often one orbit's tangent vectors are orthogonalised. The kernel runs at full speed and only
/// reports trouble; the stretch is then taken again with a shorter interval.
struct QrInterval {
  static constexpr int most_patience = 64;

  int interval = kernel::block_steps;  ///< steps between orthogonalisations
  int patience = 1;                    ///< clean stretches before a longer interval is tried again
  int clean = 0;
  bool near_bound = false;  ///< too near the bound for the kernel's quick check
  bool has_vectors = true;  ///< until its exponents have settled

  void shorten() {
    interval /= 2;
    patience = std::min(2 * patience, most_patience);
    clean = 0;
  }

  void note_success() {
    if (interval == kernel::block_steps || ++clean < patience) return;
    interval *= 2;
    clean = 0;
  }
};

class MapIteration {
 public:
  explicit MapIteration(MapRun& run)
      : run_(run),
        batch_(run.batch),
        schedule_(run.schedule),
        tangents_(batch_.first_tangents(batch_.options.exponents)),
        growth_(batch_.count, batch_.options.exponents),
        block_growth_(batch_.count, schedule_.block_ends.size() * batch_.options.exponents),
        anchors_(batch_.state),
        replayed_(batch_.count, batch_.n),
        misses_(batch_.count, HUGE_VAL),
        outcomes_(batch_.count),
        escapes_(batch_.count),
        returns_(batch_.count),
        came_back_(batch_.count),
        intervals_(batch_.count) {}

  void run() {
    Steps window_start = 0;
    balance_units();
    for (Resumable loop(*this, window_start);
         loop.goes_on(now_ < schedule_.total && !batch_.live.empty());) {
      const Steps window_end = schedule_.window_end(window_start);
      const Steps end = schedule_.next_pause(now_, window_end);
      save_states(end);
      if (now_ == schedule_.transient && batch_.options.stats)
        run_.statistics.emplace(batch_, schedule_).begin();
      advance(end - now_);
      now_ = end;
      close_time_block();
      if (now_ == window_end) close_window(now_ - std::exchange(window_start, now_));
      batch_.on_progress(static_cast<double>(now_) / static_cast<double>(schedule_.total));
    }
    for (const int row : batch_.live) {
      batch_.sizes.observe(row, batch_.state[row]);
      batch_.observe_coupling(row, batch_.state[row], batch_.options.total());
      batch_.note_final_scarcity(row);
    }
    batch_.drop_ended();
    if (batch_.live.empty()) return;
    if (batch_.options.exponents > 0) measure_spectra();
    measure_recurrence();
  }

  void keep(Archive& archive) {
    archive(run_, curves_, now_, epoch_start_, earlier_peaks_, blocks_done_, tangents_, growth_,
            block_growth_, anchors_, misses_, returns_, came_back_, intervals_);
  }

 private:
  void save_states(Steps end) {
    const auto save_if_reaching = [&](MapRun::Saved& saved, Steps step) {
      if (saved.step < 0 && step < end) saved = {now_, batch_.state};
    };
    const Steps length = schedule_.total - schedule_.transient;
    save_if_reaching(run_.midpoint, schedule_.transient + length / 2);
    save_if_reaching(run_.last_quarter, schedule_.transient + length / 4 * 3);
    if (run_.last_quarter.step == now_ && batch_.options.exponents > 0) {
      for (const int row : batch_.live) batch_.sizes.observe(row, batch_.state[row]);
      earlier_peaks_ = batch_.sizes.all_peaks(batch_.count);
    }
    save_if_reaching(run_.measure_start, schedule_.transient);
    if (batch_.options.samples > 0) {
      save_if_reaching(run_.before_samples, schedule_.total - batch_.options.samples);
    }
  }

  void advance(Steps steps) {
    const int vectors = now_ >= schedule_.tangents_from ? batch_.options.exponents : 0;
    Rows pending = batch_.live;
    Rows doubtful;
    std::ranges::copy_if(pending, std::back_inserter(doubtful),
                         [this](int row) { return intervals_[row].near_bound; });
    // Each round halves an interval or settles a doubt, so there are at most eight.
    while (!pending.empty()) {
      check_for_escape(doubtful, steps);
      std::erase_if(pending, [this](int row) { return batch_.has_ended(row); });
      advance_by_interval(pending, steps, vectors);
      doubtful.clear();
      std::erase_if(pending, [&](int row) {
        const bool advanced = outcomes_[row] == kernel::Outcome::advanced;
        if (advanced) intervals_[row].note_success();
        if (outcomes_[row] == kernel::Outcome::tangents_lost) intervals_[row].shorten();
        if (outcomes_[row] == kernel::Outcome::maybe_escaped) doubtful.push_back(row);
        return advanced;
      });
    }
    batch_.drop_ended();
  }

  /// Orbits with the same interval share a kernel call.
  void advance_by_interval(Rows waiting, Steps steps, int vectors) {
    while (!waiting.empty()) {
      const QrInterval shared = intervals_[waiting.front()];
      group_.clear();
      std::erase_if(waiting, [&](int row) {
        const bool alike = intervals_[row].interval == shared.interval &&
                           intervals_[row].near_bound == shared.near_bound &&
                           intervals_[row].has_vectors == shared.has_vectors;
        if (alike) group_.push_back(row);
        return alike;
      });
      batch_.kernel.map.advance(
          {.stretch = {batch_.orbits(group_, batch_.state), now_, steps},
           .bound = shared.near_bound ? 0 : batch_.options.bound,
           .vectors = shared.has_vectors ? vectors : 0,
           .interval = shared.interval,
           .tangent = tangents_.data(),
           .units = batch_.sizes.units.data(),
           .growth = growth_.data(),
           .anchor = anchors_.data(),
           .miss = misses_.data(),
           .outcome = outcomes_.data(),
           .scratch = batch_.scratch(),
           .sums = run_.statistics ? run_.statistics->sums(now_) : kernel::StatisticsSums(),
           .share =
               batch_.share_vectors(group_.size(), vectors, saved_by_threads * shared.interval)});
    }
  }

  void check_for_escape(const Rows& rows, Steps steps) {
    copy_rows(rows, batch_.state, replayed_);
    batch_.kernel.map.find_escape({batch_.orbits(rows, replayed_), now_, steps},
                                  batch_.options.bound, escapes_.data());
    for (const int row : rows) {
      intervals_[row].near_bound = true;
      if (escapes_[row].after == 0) continue;
      if (!std::isfinite(std::accumulate(replayed_[row].begin(), replayed_[row].end(), 0.0))) {
        look_before_overflow(row, escapes_[row].after);
      }
      std::ranges::copy(replayed_[row], batch_.state[row].begin());
      batch_.end_orbit(row, escapes_[row].undefined ? Ending::not_a_number : Ending::passed_bound,
                       static_cast<double>(now_ + escapes_[row].after));
    }
  }

  /// A division by a population that has underflowed is no fault of the model's.
  void look_before_overflow(int row, Steps steps) {
    if (!batch_.traits.may_be_rough) return;
    const std::span<double> x = batch_.state[row];
    for (Steps t = now_; t < now_ + steps - 1; ++t) {
      batch_.evaluate(row, static_cast<double>(t), x.data(), x.data());
    }
    for (const std::span<const double> state : {x, replayed_[row]}) {
      batch_.is_too_scarce(row, state, static_cast<double>(now_ + steps - 1));
    }
  }

  void balance_units() {
    if (batch_.options.exponents == 0 || batch_.n == 1) return;
    for (const int row : batch_.live) {
      batch_.balance_units(row, batch_.state[row], static_cast<double>(now_));
    }
  }

  /// At the end of the transient and of each time block, moves the growth so far out of the way.
  void close_time_block() {
    const bool measured = now_ > schedule_.transient;
    if (measured ? now_ != schedule_.block_ends[blocks_done_] : now_ != schedule_.transient) return;
    if (run_.statistics)
      run_.statistics->follow_means(static_cast<double>(now_ - schedule_.transient));
    if (may_retire_ && curves_.is_due(now_)) look_for_curves();
    for (const int row : batch_.live) {
      if (measured) {
        std::ranges::copy(growth_[row],
                          block_growth_[row].subspan(blocks_done_ * growth_.width()).begin());
      }
      std::ranges::fill(growth_[row], 0.0);
    }
    if (measured) ++blocks_done_;
  }

  void look_for_curves() {
    // A curve that comes near the bound may yet pass it.
    curves_.look(rows_where(batch_.live, [this](int row) { return !intervals_[row].near_bound; }),
                 now_, tangents_, growth_);
    for (const int row : batch_.live) {
      if (batch_.evidence[row].spectrum && intervals_[row].has_vectors)
        intervals_[row] = {.has_vectors = false};
    }
  }

  void close_window(Steps length) {
    Rows candidates;
    const auto time = static_cast<double>(now_);
    for (const int row : batch_.live) {
      batch_.sizes.observe(row, batch_.state[row]);
      if (batch_.is_too_scarce(row, batch_.state[row], time)) {
        batch_.end_orbit(row, Ending::too_scarce, time);
      } else if (misses_[row] <= 0) {
        came_back_[row] = true;
        candidates.push_back(row);
      }
      misses_[row] = HUGE_VAL;
    }
    copy_rows(batch_.live, batch_.state, anchors_);
    if (may_retire_ && now_ < schedule_.total) {
      run_.find_returns(candidates, now_, length, kernel::same_state, returns_);
      std::erase_if(candidates, [this](int row) { return returns_[row].same_after == 0; });
      for (const int row : candidates) batch_.observe_coupling(row, batch_.state[row], 0);
      run_.find_cycles(
          candidates, true, [this](int row) { return returns_[row].same_after; },
          [this](CycleQuest& quest) { retire_if_settled(quest); });
    }
    batch_.drop_ended();
    balance_units();
    if (Sizes::ends_epoch(epoch_start_, time)) {
      batch_.sizes.forget(batch_.live);
      epoch_start_ = time;
    }
  }

  void retire_if_settled(CycleQuest& quest) {
    const int row = quest.row;
    const kernel::Return& found = returns_[row];
    InvariantSet& cycle = quest.cycle.value();
    cycle.is_exact = found.exact;
    Evidence& evidence = batch_.evidence[row];
    if (!may_stop_on(cycle, evidence)) return;
    evidence.recurrence = recurrence_of(found);
    evidence.cycle.emplace().found = std::move(cycle);
    batch_.end_orbit(row, Ending::settled, static_cast<double>(now_));
    Retired& retired = run_.retired[row];
    retired.from = now_;
    retired.states.assign(quest.orbit.first(quest.steps * batch_.n));
    unwrap_full_turns(retired.states, batch_.wraps, angle_flicker);
  }

  void measure_recurrence() {
    const double tolerance =
        batch_.model.is_forced() ? threshold::same_under_forcing : kernel::same_state;
    const Steps usual = std::clamp<Steps>(now_ / 2, 1, MapRun::nearest_return_steps);
    const Steps brief = std::min(std::max(now_ / brief_look_divisor, least_brief_look), usual);
    std::map<Steps, Rows> by_steps;
    for (const int row : batch_.live) {
      const std::optional<Spectrum>& spectrum = batch_.evidence[row].spectrum;
      const bool grows = spectrum && spectrum->keeps_growing();
      by_steps[came_back_[row] ? now_ : grows ? brief : usual].push_back(row);
    }
    for (const auto& [steps, rows] : by_steps) {
      run_.find_returns(rows, now_, steps, tolerance, returns_);
    }
    for (const int row : batch_.live)
      batch_.evidence[row].recurrence = recurrence_of(returns_[row]);
  }

  void measure_spectra() {
    SpectrumEstimator estimator(schedule_.block_lengths());
    for (const int row : batch_.live) {
      Evidence& evidence = batch_.evidence[row];
      evidence.steps = batch_.options.length;
      if (evidence.spectrum) continue;
      Spectrum& spectrum =
          evidence.spectrum.emplace(estimator.estimate(block_growth_[row], evidence.steps));
      spectrum.recovery_rate = batch_.recovery_rate(row, run_.measure_start.states[row]);
      spectrum.state_factor =
          Sizes::outgrowth(run_.midpoint.states[row], run_.last_quarter.states[row],
                           batch_.state[row], earlier_peaks_[row], run_.last_quarter_ratio());
    }
  }

  MapRun& run_;
  OrbitBatch& batch_;
  const MapSchedule& schedule_;
  bool may_retire_ = batch_.may_retire() && !batch_.model.is_forced();
  EarlyCurves curves_{run_};
  Steps now_ = 0;
  double epoch_start_ = 0;
  Table<double> earlier_peaks_;  ///< before the last quarter
  std::size_t blocks_done_ = 0;
  Table<double> tangents_;
  Table<double> growth_;        ///< [row][vector], in the time block in hand
  Table<double> block_growth_;  ///< [row][time block][vector]
  Table<double> anchors_;
  Table<double> replayed_;
  std::vector<double> misses_;
  std::vector<kernel::Outcome> outcomes_;
  std::vector<kernel::Escape> escapes_;
  std::vector<kernel::Return> returns_;
  std::vector<bool> came_back_;  ///< the hot loop has seen a return
  std::vector<QrInterval> intervals_;
  Rows group_;
};

}  // namespace

void iterate_maps(MapRun& run) { MapIteration(run).run(); }

}  // namespace orbitscan
