#include "engine/sweep/sweep.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <set>

#include "engine/job/provenance.hpp"
#include "engine/orbit/idle_threads.hpp"
#include "engine/support/cpu_quota.hpp"
#include "engine/sweep/batch_keeper.hpp"
#include "engine/sweep/merge.hpp"
#include "engine/sweep/output.hpp"

namespace orbitscan {
namespace {

using Status = SweepOutcome::Status;

/// The most that a batch should take, and the factor on both where it has stragglers.
constexpr double batch_seconds = 2;
constexpr double batch_bytes = 16 << 20;
constexpr double pooling_factor = 4;

/// `work` may not throw.
void on_threads(int count, const std::function<void(int)>& work) {
  IdleThreads idle(count);
#pragma omp parallel num_threads(count)
  idle.work_then_help(omp_get_thread_num(), [&] { work(omp_get_thread_num()); });
}

class Sweep {
 public:
  Sweep(const Work& work, const SweepOptions& options, Team& team)
      : work_(work),
        options_(options),
        team_(team),
        tiling_(work.layout().tiling),
        units_{tiling_, work.layout().chained_axes},
        order_(units_.order()),
        shard_(options.shard.value_or(Shard())),
        share_(order_.share(shard_.index, shard_.count)),
        threads_(threads_for(options)),
        folder_(options.output, work.layout().identity),
        part_(folder_.new_part(share_, shard_.count)),
        partly_done_(threads_) {}

  SweepOutcome run() {
    try {
      const bool nothing_to_do = team_.leads() && !prepare();
      if (team_.sum(nothing_to_do ? 1 : 0) > 0) return outcome(Status::was_finished);
      if (!team_.leads() && !units_.chained_axes.empty()) find_saved([] {});
      // A rank that has failed so far is missed at this meeting. Later failures go by the tally.
      outcome_.workers = team_.sum(threads_);
      compute();
      if (tally_.stop != Stop::none) return outcome(Status::stopped);
      if (options_.shard || !team_.leads()) return outcome(Status::share_finished);
      merge();
      return outcome(Status::finished);
    } catch (const Stopped& stopped) {
      tally_.request_stop(stopped.reason);
      return outcome(Status::stopped);
    } catch (const RunError&) {
      // A second run of the same job may have finished first, and taken the parts away.
      if (team_.size() > 1 || !holds_result(options_.output, work_.layout().identity)) throw;
      folder_.remove();
      return outcome(Status::finished);
    }
  }

 private:
  SweepOutcome outcome(Status status) {
    outcome_.status = status;
    outcome_.stop = tally_.stop;
    outcome_.computed = tally_.points;
    outcome_.saved_midway = tally_.saved_midway;
    outcome_.has_midway = status == Status::stopped && !folder_.midway_files().empty();
    outcome_.seconds = seconds_since(start_);
    return outcome_;
  }

  /// Returns whether there is anything left to do.
  bool prepare() {
    const Layout& layout = work_.layout();
    if (holds_result(options_.output, layout.identity)) {
      // Left if a run was killed just after its merge.
      folder_.remove();
      return false;
    }
    check_output(options_.output, layout.identity, options_.force);

    check_space(options_.output, work_);
    claim_output(options_.output, layout, options_.force);
    find_saved(on_listing_);
    if (saved_->damaged() > 0 && options_.notify) {
      options_.notify(Remark::warning("damaged_tiles", count_text(saved_->damaged(), "saved tile"),
                                      " failed the checksum and will be computed again"));
    }
    list_pending();
    take_up_midway();
    return true;
  }

  /// A batch can only go on as it was, so all of its units must be pending in this share.
  void take_up_midway() {
    const std::size_t files = folder_.midway_files().size();
    std::vector<Midway> batches = list_midway(folder_);
    if (batches.size() < files && options_.notify && !options_.shard) {
      options_.notify(Remark::warning("midway_unusable",
                                      "some orbits that were saved midway start again: their file "
                                      "is damaged, or is from another version of orbitscan"));
    }
    if (batches.empty()) return;
    std::set<std::int64_t> free(pending_.begin(), pending_.end());
    for (Midway& batch : batches) {
      if (!std::ranges::all_of(batch.units, [&](auto unit) { return free.contains(unit); }))
        continue;
      for (const std::int64_t unit : batch.units) free.erase(unit);
      points_midway_ += batch.points_done;
      begun_.push_back(std::move(batch.units));
    }
    std::erase_if(pending_, [&](std::int64_t unit) { return !free.contains(unit); });
    outcome_.resumed_batches = std::ssize(begun_);
  }

  void list_pending() {
    pending_.clear();
    outcome_.total = outcome_.resumed = 0;
    for (std::int64_t position = share_.first; position < share_.end; ++position) {
      bool complete = true;
      for (const std::int64_t tile : units_.tiles_of(order_.unit_at(position))) {
        const std::int64_t points = product_of(tiling_.extent(tile));
        outcome_.total += points;
        outcome_.resumed += saved_->has(tile) ? points : 0;
        complete = complete && saved_->has(tile);
      }
      if (!complete) pending_.push_back(order_.unit_at(position));
    }
  }

  void find_saved(const std::function<void()>& on_progress) {
    std::vector<bool> in_share(tiling_.tiles());
    for (std::int64_t position = share_.first; position < share_.end; ++position) {
      for (const std::int64_t tile : units_.tiles_of(order_.unit_at(position))) {
        in_share[tile] = true;
      }
    }
    saved_.emplace(
        folder_.parts(share_), tiling_.tiles(), [&](std::int64_t tile) { return in_share[tile]; },
        on_progress);
  }

  /// The most work that a stop may cost. A run must get on within its time limit too.
  [[nodiscard]] double seconds_at_risk() const {
    return std::min(options_.checkpoint_seconds,
                    options_.deadline ? -seconds_since(*options_.deadline) : HUGE_VAL);
  }

  /// A batch should be short, so that its tiles are soon saved; but a long one wastes fewer lanes.
  [[nodiscard]] BatchSize batch_size() const {
    const UnitCost cost = work_.cost();
    const double pooled = cost.has_stragglers ? pooling_factor : 1;
    double seconds = std::min(pooled * batch_seconds, options_.checkpoint_seconds / 2);
    if (options_.deadline) seconds = std::min(seconds, -seconds_since(*options_.deadline) / 8);
    const auto fit =
        std::max<std::int64_t>(1, static_cast<std::int64_t>(pooled * batch_bytes / cost.bytes));
    return {std::min(cost.least, fit), static_cast<std::int64_t>(std::clamp(
                                           seconds / cost.seconds, 1.0, static_cast<double>(fit)))};
  }

  /// Runs `task`, and turns whatever it throws into a request that all threads stop.
  void guarded(const std::function<void()>& task) {
    try {
      task();
    } catch (const Stopped& stopped) {
      tally_.request_stop(stopped.reason);
    } catch (...) {
      const std::lock_guard lock(failure_mutex_);
      if (!failure_) failure_ = std::current_exception();
      tally_.request_stop(Stop::failure);
    }
  }

  void work_on(Dispatcher& dispatcher, const BatchKeeper& keeper,
               std::atomic<double>& partly_done) {
    const Workbench bench{.save =
                              [&](const Tile& tile) {
                                part_.append(tile);
                                partly_done = 0;
                                tally_.points += product_of(tiling_.extent(tile.index));
                              },
                          .on_progress =
                              [&](double points) {
                                partly_done.store(points, std::memory_order_relaxed);
                                if (const Stop stop = tally_.stop; stop != Stop::none) {
                                  throw Stopped{stop};
                                }
                              },
                          .saved = saved_ ? &*saved_ : nullptr};
    for (Indices units; !(units = team_.take(dispatcher, batch_size())).empty();) {
      stop_if_asked(options_);
      bench.on_progress(0);
      keeper.run(
          units, partly_done, [&] { work_.compute(units, bench); },
          [this] { tally_.saved_midway = true; });
    }
  }

  void tick() {
    if (options_.progress && team_.leads()) {
      auto done = static_cast<double>(outcome_.resumed + tally_.points);
      for (const std::atomic<double>& points : partly_done_) done += points;
      const double resumed = static_cast<double>(outcome_.resumed) + points_midway_;
      options_.progress({std::max(done, resumed), resumed, outcome_.total, seconds_since(start_)});
    }
    stop_if_asked(options_);
  }

  void compute() {
    Dispatcher dispatcher(std::move(pending_), outcome_.workers, std::move(begun_));
    const BatchKeeper keeper(folder_, part_, seconds_at_risk());
    team_.begin(dispatcher, tally_);
    {
      const Ticker watch(0.05, [this] { guarded([this] { tick(); }); });
      const Ticker checkpoints(std::max(options_.checkpoint_seconds, 0.005),
                               [this] { guarded([this] { part_.sync(); }); });
      on_threads(threads_, [&](int thread) {
        guarded([&] { work_on(dispatcher, keeper, partly_done_[thread]); });
      });
      if (team_.leads()) team_.end();
    }
    // A lone process that goes straight on to merge makes the result itself durable instead.
    const bool merges_at_once = tally_.stop == Stop::none && !options_.shard &&
                                seconds_since(start_) < options_.checkpoint_seconds;
    if (!merges_at_once || !team_.leads()) guarded([this] { part_.sync(); });
    part_.close();
    saved_.reset();
    if (!team_.leads()) team_.end();
    if (tally_.stop != Stop::failure) return;
    try {
      if (failure_) std::rethrow_exception(failure_);
    } catch (const FileError& error) {
      throw RunError(error.what(),
                     ". What was saved is kept: put that right, and run the same command again.");
    }
    throw RunError("another rank failed. What was saved is kept.");
  }

  void merge() {
    auto result = std::make_unique<const UnfinishedResult>(options_.output, folder_,
                                                           [this] { stop_if_asked(options_); });
    if (!result->is_complete()) {
      throw RunError("the parts were damaged or removed during the run: ",
                     result->what_is_missing(), ". Run the same command again.");
    }
    UnfinishedResult::merge(std::move(result));
  }

  const Work& work_;
  const SweepOptions& options_;
  Team& team_;
  const Clock::time_point start_ = Clock::now();
  const Tiling& tiling_;
  const Units units_;
  const WorkOrder order_;
  const Shard shard_;
  const Share share_;
  const int threads_;
  PartsFolder folder_;
  PartWriter part_;
  std::optional<SavedTiles> saved_;
  Indices pending_;
  std::vector<Indices> begun_;  ///< batches that were saved midway
  double points_midway_ = 0;
  Tally tally_;
  std::vector<std::atomic<double>> partly_done_;
  std::mutex failure_mutex_;
  std::exception_ptr failure_;
  SweepOutcome outcome_;
  /// The ranks of a team must all reach their first meeting, so they stop after it.
  const std::function<void()> on_listing_ = [this] {
    if (team_.size() == 1) stop_if_asked(options_);
  };
};

}  // namespace

void stop_if_asked(const SweepOptions& options) {
  if (options.interrupted != nullptr && *options.interrupted) throw Stopped{Stop::signal};
  if (options.deadline && Clock::now() >= *options.deadline) throw Stopped{Stop::time_limit};
}

int threads_for(const SweepOptions& options) {
  if (options.threads > 0) return options.threads;
  const std::optional<double> quota =
      std::getenv("OMP_NUM_THREADS") == nullptr ? cpu_quota() : std::nullopt;
  return static_cast<int>(
      std::min<double>(omp_get_max_threads(), std::ceil(quota.value_or(HUGE_VAL))));
}

SweepOutcome sweep(const Work& work, const SweepOptions& options, Team& team) {
  return Sweep(work, options, team).run();
}

ResultFile compute_in_memory(const Work& work, const SweepOptions& options) {
  ResultFile file = ResultFile::create({}, work.layout());
  const Clock::time_point start = Clock::now();
  std::atomic<double> done = 0;
  const Ticker watch(0.05, [&] {
    if (options.progress) options.progress({done, 0, 1, seconds_since(start)});
  });
  const auto on_progress = [&](double points) {
    done = points;
    stop_if_asked(options);
  };
  std::exception_ptr failure;
  on_threads(threads_for(options), [&](int thread) {
    try {
      if (thread > 0) return;
      work.compute(Indices{0}, {[&](const Tile& tile) { file.write_tile(tile); }, on_progress});
    } catch (...) {
      failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
  return file;
}

}  // namespace orbitscan
