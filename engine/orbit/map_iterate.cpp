// The main pass over a map's orbits.
#include <algorithm>
#include <cmath>

#include "engine/orbit/map_run.hpp"

namespace orbitscan {
namespace {

/// How carefully one orbit must be advanced. The kernel runs at full speed and only reports
/// trouble; the stretch is then taken again with more care.
struct Care {
  int interval = kernel::block_steps;  ///< steps between orthogonalisations
  int patience = 1;                    ///< clean stretches before a longer interval is tried again
  int clean = 0;
  bool near_bound = false;  ///< too near the bound for the kernel's quick check

  void shorten() {
    interval /= 2;
    patience = std::min(2 * patience, 64);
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
        tangents_(batch_.first_tangents()),
        growth_(batch_.count, batch_.options.exponents),
        anchors_(batch_.state),
        replayed_(batch_.count, batch_.n),
        misses_(batch_.count, HUGE_VAL),
        outcomes_(batch_.count),
        escapes_(batch_.count),
        care_(batch_.count) {}

  void run() {
    Steps window_start = 0;
    while (now_ < schedule_.total && !batch_.live.empty()) {
      const Steps window_end = schedule_.window_end(window_start);
      const Steps end = schedule_.next_pause(now_, window_end);
      save_states(end);
      advance(end - now_);
      now_ = end;
      close_batch();
      if (now_ == window_end) close_window(now_ - std::exchange(window_start, now_));
      batch_.on_progress(static_cast<double>(now_) / static_cast<double>(schedule_.total));
    }
  }

 private:
  void save_states(Steps end) {
    const auto save_if_reaching = [&](MapRun::Saved& saved, Steps step) {
      if (saved.step < 0 && step < end) saved = {now_, batch_.state};
    };
    const Steps length = schedule_.total - schedule_.transient;
    save_if_reaching(run_.midpoint, schedule_.transient + length / 2);
    save_if_reaching(run_.last_quarter, schedule_.transient + length / 4 * 3);
    if (batch_.options.stats) save_if_reaching(run_.measure_start, schedule_.transient);
    if (batch_.options.samples > 0) {
      save_if_reaching(run_.before_samples, schedule_.total - batch_.options.samples);
    }
  }

  void advance(Steps steps) {
    const int vectors = now_ >= schedule_.tangents_from ? batch_.options.exponents : 0;
    Rows pending = batch_.live;
    Rows doubtful;
    std::ranges::copy_if(pending, std::back_inserter(doubtful),
                         [this](int row) { return care_[row].near_bound; });
    // Each round halves an interval or settles a doubt, so there are at most eight.
    while (!pending.empty()) {
      check_for_escape(doubtful, steps);
      std::erase_if(pending, [this](int row) { return batch_.has_ended(row); });
      advance_by_care(pending, steps, vectors);
      doubtful.clear();
      std::erase_if(pending, [&](int row) {
        const bool advanced = outcomes_[row] == kernel::Outcome::advanced;
        if (advanced) care_[row].note_success();
        if (outcomes_[row] == kernel::Outcome::tangents_lost) care_[row].shorten();
        if (outcomes_[row] == kernel::Outcome::maybe_escaped) doubtful.push_back(row);
        return advanced;
      });
    }
    batch_.drop_ended();
  }

  /// Orbits that need the same care share a kernel call.
  void advance_by_care(Rows waiting, Steps steps, int vectors) {
    while (!waiting.empty()) {
      const Care care = care_[waiting.front()];
      group_.clear();
      std::erase_if(waiting, [&](int row) {
        const bool alike =
            care_[row].interval == care.interval && care_[row].near_bound == care.near_bound;
        if (alike) group_.push_back(row);
        return alike;
      });
      batch_.kernel.map.advance({.stretch = {batch_.orbits(group_, batch_.state), now_, steps},
                                 .bound = care.near_bound ? 0 : batch_.options.bound,
                                 .vectors = vectors,
                                 .interval = care.interval,
                                 .tangent = tangents_.data(),
                                 .growth = growth_.data(),
                                 .anchor = anchors_.data(),
                                 .miss = misses_.data(),
                                 .outcome = outcomes_.data(),
                                 .scratch = batch_.scratch()});
    }
  }

  void check_for_escape(const Rows& rows, Steps steps) {
    copy_rows(rows, batch_.state, replayed_);
    batch_.kernel.map.find_escape({batch_.orbits(rows, replayed_), now_, steps},
                                  batch_.options.bound, escapes_.data());
    for (const int row : rows) {
      care_[row].near_bound = true;
      if (escapes_[row].after == 0) continue;
      std::ranges::copy(replayed_[row], batch_.state[row].begin());
      batch_.record_escape(row, static_cast<double>(now_ + escapes_[row].after),
                           escapes_[row].undefined);
    }
  }

  /// At the end of the transient and of each batch, moves the growth so far out of the way.
  void close_batch() {
    const bool measured = now_ > schedule_.transient;
    if (measured ? now_ != schedule_.batch_ends[batches_] : now_ != schedule_.transient) return;
    for (const int row : batch_.live) {
      if (measured) {
        std::ranges::copy(growth_[row],
                          run_.growth[row].subspan(batches_ * growth_.width()).begin());
      }
      std::ranges::fill(growth_[row], 0.0);
    }
    if (measured) ++batches_;
  }

  void close_window(Steps length) {
    Rows candidates;
    for (const int row : batch_.live) {
      if (misses_[row] <= 0) {
        run_.came_back[row] = true;
        candidates.push_back(row);
      }
      misses_[row] = HUGE_VAL;
    }
    copy_rows(batch_.live, batch_.state, anchors_);
    if (!may_retire_ || now_ == schedule_.total) return;
    run_.find_returns(candidates, now_, length, kernel::same_state);
    for (const int row : candidates) retire_if_settled(row);
    batch_.drop_ended();
  }

  /// An orbit stops only if the rest of it is known: it repeats bit for bit, or it is on an
  /// attracting cycle to rounding error.
  void retire_if_settled(int row) {
    const kernel::Return& found = run_.returns[row];
    if (found.same_after == 0) return;
    MapCycleFinder finder = run_.cycle_finder(row);
    const MapCycle cycle = finder.after_return(static_cast<int>(found.same_after));
    const bool settled = cycle.attracts() && cycle.distance <= 1e-13;
    if (!found.exact && !settled) return;
    run_.record_cycle(row, cycle);
    const auto states = finder.orbit().begin();
    std::vector<double> lap(states, states + found.same_after * static_cast<Steps>(batch_.n));
    // An angle at rest at 0 would flicker between that and a full turn.
    unwrap_full_turns(lap, batch_.wraps, 1e-14);
    run_.retired[row] = {now_, std::move(lap)};
  }

  MapRun& run_;
  Batch& batch_;
  const MapSchedule& schedule_;
  bool may_retire_ = batch_.may_retire() && !batch_.model.is_forced();
  Steps now_ = 0;
  std::size_t batches_ = 0;
  Table<double> tangents_;
  Table<double> growth_;
  Table<double> anchors_;
  Table<double> replayed_;
  std::vector<double> misses_;
  std::vector<kernel::Outcome> outcomes_;
  std::vector<kernel::Escape> escapes_;
  std::vector<Care> care_;
  Rows group_;
};

}  // namespace

void iterate_maps(MapRun& run) { MapIteration(run).run(); }

}  // namespace orbitscan
