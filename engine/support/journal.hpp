// Lets a long computation be stopped, and taken up again by another process with the same bits.
//
// The computation is simply run again from its start. Its long loops are numbered in the order in
// which they begin, and a journal holds the variables of those that took a while. Such a loop then
// starts from where it had got to, which may be its end. So nothing that decides which loops begin
// may depend on the clock, the threads or the instruction set.
#pragma once

#include <map>
#include <tuple>

#include "engine/support/archive.hpp"
#include "engine/support/clock.hpp"

namespace orbitscan {

/// While it exists, it serves the resumable loops of the thread that made it.
class Journal {
 public:
  /// A loop is recorded after every `gap` seconds of its own, and `on_record` is then called.
  /// `written` is empty, or what `written()` gave for the same computation.
  Journal(std::string_view written, double gap, std::function<void()> on_record);
  ~Journal();
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  [[nodiscard]] std::string written() const;

  /// Begins a part of the computation that needs none of the loops before it. What the journal
  /// holds is dropped, unless it is of a chapter with the same `name`.
  static void begin_chapter(std::string_view name);

  /// One loop's place in the thread's journal, if there is one.
  class Entry {
   public:
    Entry();
    /// The variables as they were last recorded, or null.
    [[nodiscard]] const std::string* resume() const;
    [[nodiscard]] bool is_due() const { return journal_ != nullptr && Clock::now() >= due_; }
    void record(const Kept& variables);

   private:
    Journal* journal_;
    std::int64_t number_ = 0;
    Clock::time_point due_;
  };

 private:
  struct Record {
    std::int64_t loops_begun = 0;
    std::string variables;
  };

  Clock::duration gap_;
  std::function<void()> on_record_;
  std::string chapter_;
  std::int64_t loops_begun_ = 0;
  std::map<std::int64_t, Record> records_;  ///< by the loop's number
};

/// A loop that a journal can take up again:
///
///     for (Resumable loop(step, states); loop.goes_on(step < end); ++step) ...
///
/// It must be given everything that the body changes, but for caches and scratch space. The
/// condition must change nothing.
template <class... Variables>
class Resumable {
 public:
  explicit Resumable(Variables&&... variables) : variables_(std::forward<Variables>(variables)...) {
    if (const std::string* recorded = entry_.resume()) std::apply(Archive(*recorded), variables_);
  }

  bool goes_on(bool condition) {
    if (entry_.is_due()) entry_.record([this](Archive& to) { std::apply(to, variables_); });
    return condition;
  }

 private:
  std::tuple<Variables...> variables_;
  Journal::Entry entry_;
};

template <class... Variables>
Resumable(Variables&&...) -> Resumable<Variables...>;

/// A resumable loop of steps that are too short for a look at the clock after each. It calls `step`
/// until that returns false, and `pause` now and then.
template <class Pause, class Step, class... Variables>
void take_steps(Pause pause, Step step, Variables&&... variables) {
  constexpr int steps_between_pauses = 4096;
  bool has_more = true;
  for (Resumable loop(has_more, variables...); loop.goes_on(has_more);) {
    pause();
    for (int i = 0; i < steps_between_pauses && has_more; ++i) has_more = step();
  }
}

}  // namespace orbitscan
