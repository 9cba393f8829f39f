#include "engine/orbit/idle_threads.hpp"

#include <thread>
#include <utility>

#include "engine/orbit/flush_subnormals.hpp"
#include "engine/support/clock.hpp"

namespace orbitscan {
namespace {

/// On whole registers. Fewer take no longer than moving their numbers to another core.
constexpr double least_shared_operations = 2e5;
/// A helper keeps watch for this long after the last offer, and then naps.
constexpr std::chrono::milliseconds watch_time(2);
constexpr std::chrono::milliseconds nap_time(5);

}  // namespace

thread_local IdleThreads* IdleThreads::own_pool_ = nullptr;
thread_local IdleThreads::Offer* IdleThreads::own_offer_ = nullptr;

void IdleThreads::work_then_help(int number, const std::function<void()>& work) {
  ++working_;
#pragma omp barrier
  own_pool_ = this;
  own_offer_ = &offers_[number];
  work();
  own_pool_ = nullptr;
  if (--working_ > 0) return help();
  const std::lock_guard lock(mutex_);
  all_done_.notify_all();
}

kernel::Share IdleThreads::share_for(double operations) {
  const bool has_help = own_pool_ != nullptr && own_pool_->idle_ > 0;
  if (!has_help || operations < least_shared_operations) return {};
  return {share, 1 + own_pool_->idle_};
}

void IdleThreads::share(int count, kernel::Task task, void* context) {
  Offer& offer = *own_offer_;
  offer.task = task;
  offer.context = context;
  offer.unfinished = count;
  offer.unclaimed = {0, count};
  ++offer.round;
  offer.run_tasks(true);
  while (offer.unfinished > 0) std::this_thread::yield();
}

void IdleThreads::Offer::run_tasks(bool from_first) {
  for (Range left = unclaimed; left.first < left.end; left = unclaimed) {
    const Range rest =
        from_first ? Range{left.first + 1, left.end} : Range{left.first, left.end - 1};
    if (!unclaimed.compare_exchange_weak(left, rest)) continue;
    task(context, from_first ? left.first : rest.end);
    --unfinished;
  }
}

void IdleThreads::help() {
  const FlushSubnormals flush;
  ++idle_;
  unsigned seen = 0;
  for (Clock::time_point last_offer; working_ > 0;) {
    unsigned rounds = 0;
    for (Offer& offer : offers_) {
      rounds += offer.round;
      offer.run_tasks(false);
    }
    if (std::exchange(seen, rounds) != rounds) last_offer = Clock::now();
    if (Clock::now() - last_offer < watch_time) {
      std::this_thread::yield();
    } else {
      std::unique_lock lock(mutex_);
      all_done_.wait_for(lock, nap_time, [this] { return working_ == 0; });
    }
  }
  --idle_;
}

}  // namespace orbitscan
