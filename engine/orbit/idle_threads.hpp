// Threads that have run out of orbits help those that still have some. A large model's tangent
// vectors are independent between orthogonalisations, so the kernel can share them out. Who carries
// a vector changes none of its bits.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <vector>

#include "kernels/interface.hpp"

namespace orbitscan {

class IdleThreads {
 public:
  explicit IdleThreads(int threads) : offers_(threads) {}

  /// For each thread of an OpenMP team, by its `number`: does its own `work`, which may not throw,
  /// and then helps until all have done theirs.
  void work_then_help(int number, const std::function<void()>& work);

  /// For a kernel call by the present thread, whose tasks take so many `operations` together. Empty
  /// if no thread is idle, or if that is too little to be worth handing over.
  static kernel::Share share_for(double operations);

 private:
  struct alignas(8) Range {
    int first;
    int end;
  };

  /// The tasks of one thread. It takes them itself as well, so it never waits for one that no
  /// helper has begun. It takes the first and they the last, so that a task's numbers mostly stay
  /// on one core.
  struct alignas(64) Offer {
    void run_tasks(bool from_first);

    std::atomic<Range> unclaimed = Range();
    std::atomic<int> unfinished = 0;
    std::atomic<unsigned> round = 0;
    kernel::Task task = nullptr;
    void* context = nullptr;
  };

  static void share(int count, kernel::Task task, void* context);
  void help();

  static thread_local IdleThreads* own_pool_;
  static thread_local Offer* own_offer_;
  std::vector<Offer> offers_;
  std::atomic<int> working_ = 0;
  std::atomic<int> idle_ = 0;
  std::mutex mutex_;
  std::condition_variable all_done_;
};

}  // namespace orbitscan
