// The answer to a question about an orbit: yes, no, or "first run this probe".
#pragma once

#include <optional>

#include "engine/classify/evidence.hpp"

namespace orbitscan {

/// `a && b` and `a || b` take the answers in order, so a probe is asked for only if nothing before
/// it has settled the matter. Both sides are evaluated, and must be safe to evaluate.
class Answer {
 public:
  Answer(bool holds) : code_(holds ? yes : no) {}            // NOLINT(google-explicit-constructor)
  Answer(Probe needed) : code_(static_cast<int>(needed)) {}  // NOLINT(google-explicit-constructor)

  [[nodiscard]] bool is_yes() const { return code_ == yes; }
  [[nodiscard]] bool is_no() const { return code_ == no; }
  [[nodiscard]] std::optional<Probe> needs() const {
    return code_ >= 0 ? std::optional(static_cast<Probe>(code_)) : std::nullopt;
  }

  friend Answer operator!(Answer a) { return a.code_ >= 0 ? a : Answer(a.is_no()); }
  friend Answer operator&&(Answer a, Answer b) { return a.is_yes() ? b : a; }
  friend Answer operator||(Answer a, Answer b) { return a.is_no() ? b : a; }

 private:
  static constexpr int yes = -1;
  static constexpr int no = -2;

  int code_;  ///< one of those, or a probe
};

/// `test` of a field of the evidence, or else the `probe` that fills it in.
template <class T, class Test>
Answer ask(const std::optional<T>& field, Probe probe, Test test) {
  return field ? Answer(test(*field)) : Answer(probe);
}

}  // namespace orbitscan
