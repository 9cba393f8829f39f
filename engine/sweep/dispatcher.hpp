// Decides which units of work are done, in what order, and by whom.
#pragma once

#include <atomic>
#include <mutex>

#include "engine/store/parts_folder.hpp"

namespace orbitscan {

/// The units in an order that jumps about the grid by the golden ratio. Any run of positions is
/// then a fair sample of the whole, so shards, batches and the estimate of time left are all
/// balanced however unevenly the cost is spread.
class WorkOrder {
 public:
  WorkOrder(std::int64_t units, std::int64_t per_row);

  [[nodiscard]] std::int64_t unit_at(std::int64_t position) const {
    return position * stride_ % units_;
  }
  [[nodiscard]] Share share(std::int64_t index, std::int64_t count) const {
    return {units_ * index / count, units_ * (index + 1) / count};
  }

 private:
  std::int64_t units_;
  std::int64_t stride_;
};

struct BatchSize {
  std::int64_t least = 1;
  std::int64_t most = 1;
};

enum class Stop { none, time_limit, signal, failure };

/// Hands units out to threads and ranks, in batches that shrink towards the end, so that all finish
/// together. Safe to use from several threads.
class Dispatcher {
 public:
  /// Batches that were `begun` by an earlier run go out first, and as they are.
  Dispatcher(Indices units, std::int64_t workers, std::vector<Indices> begun = {})
      : units_(std::move(units)), workers_(workers), begun_(std::move(begun)) {}

  /// Empty when nothing is left.
  Indices take(BatchSize size);

 private:
  Indices units_;
  std::int64_t workers_;
  std::vector<Indices> begun_;
  std::size_t next_begun_ = 0;
  std::int64_t next_ = 0;
  std::mutex mutex_;
};

/// What the processes of a run tell each other as they go.
struct Tally {
  std::atomic<std::int64_t> points = 0;    ///< saved by this run
  std::atomic<bool> saved_midway = false;  ///< a batch that is not done got further, and was saved
  std::atomic<Stop> stop = Stop::none;

  /// The gravest reason wins.
  void request_stop(Stop reason) {
    for (Stop known = stop; known < reason && !stop.compare_exchange_weak(known, reason);) {
    }
  }
};

/// The processes that share one run. This base class is a process on its own; orbitscan-mpi has
/// the other kind. The leader owns the Dispatcher, and assembles the result.
class Team {
 public:
  virtual ~Team() = default;

  [[nodiscard]] virtual bool leads() const { return true; }
  [[nodiscard]] virtual int size() const { return 1; }
  /// Waits until every process is ready, and returns the sum of their `values`.
  virtual std::int64_t sum(std::int64_t value) { return value; }
  /// From here to `end`, the leader's `tally` includes everyone's, and any stop reaches all.
  virtual void begin(Dispatcher& /*dispatcher*/, Tally& /*tally*/) {}
  virtual Indices take(Dispatcher& dispatcher, BatchSize size) { return dispatcher.take(size); }
  /// The leader returns once all have ended.
  virtual void end() {}
};

}  // namespace orbitscan
