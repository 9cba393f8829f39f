// The answer to a question about an orbit: yes, no, or "first run this probe".
#pragma once

#include <optional>

#include "engine/classify/evidence.hpp"

namespace orbitscan {

/// `a && b` and `a || b` take the answers in order, so a probe is asked for only if nothing before
/// it has settled the matter. Both sides are evaluated, and must be safe to evaluate.
class Answer {
 public:
  Answer(bool yes) : yes_(yes) {}           // NOLINT(google-explicit-constructor)
  Answer(Probe needed) : needs_(needed) {}  // NOLINT(google-explicit-constructor)

  [[nodiscard]] bool is_yes() const { return yes_; }
  [[nodiscard]] bool is_no() const { return !yes_ && !needs_; }
  [[nodiscard]] std::optional<Probe> needs() const { return needs_; }

  friend Answer operator!(Answer a) { return a.needs_ ? a : Answer(!a.yes_); }
  friend Answer operator&&(Answer a, Answer b) { return a.is_yes() ? b : a; }
  friend Answer operator||(Answer a, Answer b) { return a.is_no() ? b : a; }

 private:
  bool yes_ = false;
  std::optional<Probe> needs_;
};

/// `test` of a field of the evidence, or else the `probe` that fills it in.
template <class T, class Test>
Answer ask(const std::optional<T>& field, Probe probe, Test test) {
  return field ? Answer(test(*field)) : Answer(probe);
}

}  // namespace orbitscan
