// Runs a job's work on threads and ranks, durably: saving as it goes, resuming, and merging at the
// end.
#pragma once

#include <atomic>
#include <filesystem>

#include "engine/job/settings.hpp"
#include "engine/store/result_file.hpp"
#include "engine/support/clock.hpp"
#include "engine/sweep/dispatcher.hpp"
#include "engine/sweep/work.hpp"

namespace orbitscan {

struct Shard {
  std::int64_t index = 0;
  std::int64_t count = 1;
};

struct Progress {
  double done = 0;  ///< points, with those of earlier runs
  double resumed = 0;
  std::int64_t total = 0;
  double seconds = 0;
  /// What is counted, if not points. More of those may turn up, so they give no time that is left.
  std::string_view tasks = {};
};

struct SweepOptions {
  std::filesystem::path output;
  bool force = false;
  int threads = 0;  ///< 0 for all usable cores
  std::optional<Shard> shard;
  double checkpoint_seconds = 0;
  std::optional<Clock::time_point> deadline;
  const std::atomic<bool>* interrupted = nullptr;  ///< set by a signal handler, to stop
  /// Called twenty times a second, on a thread of its own.
  std::function<void(const Progress&)> progress;
  Notify notify;
};

/// Reads force, threads, shard, checkpoint and time-limit, which counts from `start`.
SweepOptions read_sweep_options(const Settings& settings, const std::filesystem::path& output,
                                Clock::time_point start = Clock::now());

struct SweepOutcome {
  enum class Status { finished, was_finished, share_finished, stopped };
  Status status = Status::finished;
  Stop stop = Stop::none;
  std::int64_t total = 0;  ///< points in this run's share
  std::int64_t resumed = 0;
  std::int64_t computed = 0;
  std::int64_t resumed_batches = 0;  ///< that an earlier run had saved midway
  bool saved_midway = false;         ///< this run did
  bool has_midway = false;           ///< some are left
  std::int64_t workers = 0;
  double seconds = 0;
};

/// Thrown through a computation that has been told to stop.
struct Stopped {
  Stop reason;
};

/// Throws Stopped if a signal has come or the time is up.
void stop_if_asked(const SweepOptions& options);

/// Those that were asked for; else $OMP_NUM_THREADS, or the cores that the process may use.
int threads_for(const SweepOptions& options);

SweepOutcome sweep(const Work& work, const SweepOptions& options, Team& team);

/// For work of a single tile that needs no output file. May throw Stopped.
ResultFile compute_in_memory(const Work& work, const SweepOptions& options);

}  // namespace orbitscan
