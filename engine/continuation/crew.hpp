// The threads of a continuation, and its progress. Work is handed out so that the result is the one
// that a single thread would give.
#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

namespace orbitscan {

class Crew {
 public:
  /// Gets what is being done, and how many such tasks are done of those that are known so far. It
  /// is called by one thread at a time.
  using Report = std::function<void(std::string_view what, long done, long known)>;

  explicit Crew(int threads = 1, Report report = nullptr)
      : threads_(threads), report_(std::move(report)) {}

  /// Calls `task` for each index below `count`. The first exception is thrown on.
  void for_each(long count, std::string_view what, const std::function<void(long)>& task);

  /// For each item of a `queue` that `is_wanted` when its turn comes, passes the result of `work`
  /// to `keep`, which may add to the queue. Only `work` runs on several threads, and may run in
  /// vain.
  template <class Item, class Wanted, class Work, class Keep>
  void work_off(std::deque<Item>& queue, std::string_view what, Wanted is_wanted, Work work,
                Keep keep) {
    for (long done = 0; !queue.empty();) {
      std::vector<Item> round;
      for (; !queue.empty() && std::ssize(round) < threads_; queue.pop_front(), ++done) {
        if (is_wanted(queue.front())) round.push_back(std::move(queue.front()));
      }
      std::vector<std::optional<std::invoke_result_t<Work, const Item&>>> results(round.size());
      begin(what, done - std::ssize(round), done + std::ssize(queue));
      run(std::ssize(round), [&](long k) { results[k] = work(round[k]); });
      for (std::size_t k = 0; k < round.size(); ++k) {
        if (k == 0 || is_wanted(round[k])) keep(round[k], std::move(results[k].value()));
      }
    }
  }

  /// For a long task to call now and then.
  void show_progress();
  /// For work that is not handed out.
  void show_progress(std::string_view what, long done, long known) {
    begin(what, done, known);
    show_progress();
  }
  /// For work within one of this crew's tasks.
  [[nodiscard]] Crew helper() {
    return Crew(1, [this](std::string_view, long, long) { show_progress(); });
  }

 private:
  void begin(std::string_view what, long done, long known);
  void run(long count, const std::function<void(long)>& task);

  int threads_;
  Report report_;
  std::mutex mutex_;
  std::string what_;
  long done_ = 0;
  long known_ = 0;
};

}  // namespace orbitscan
