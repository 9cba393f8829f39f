// Newton's method: when to go on, and when to stop. The problem supplies the steps.
#pragma once

#include <cmath>

namespace orbitscan {

/// Steps are measured in the problem's own norm.
struct NewtonRule {
  int most_iterations = 0;
  double tolerance = 0;  ///< a step this small is the last
  /// A step below `noise` that is more than `stall` times the one before is rounding error, which
  /// ill conditioning has magnified. It is not taken, and the solution stands.
  double noise = 0;
  double stall = 0.25;
  /// The method has failed if the first step is longer than this, or a later one is more than
  /// `growth` times the one before.
  double longest_first_step = HUGE_VAL;
  double growth = HUGE_VAL;
};

/// Where the method stands, for a caller that takes the steps of many problems together.
class NewtonProgress {
 public:
  /// Whether to take a step of this `size`, which is not finite if there is none.
  bool takes_step(const NewtonRule& rule, double size) {
    const bool is_last = size <= rule.tolerance;
    const bool is_noise = !is_last && size < rule.noise && size > rule.stall * last_;
    const double longest = iterations_ == 0 ? rule.longest_first_step : rule.growth * last_;
    const bool takes = is_last || (std::isfinite(size) && !is_noise && !(size > longest));
    has_converged_ = is_last || is_noise;
    is_over_ = is_last || !takes || ++iterations_ >= rule.most_iterations;
    last_ = size;
    return takes;
  }
  [[nodiscard]] bool is_over() const { return is_over_; }
  [[nodiscard]] bool has_converged() const { return has_converged_; }

 private:
  double last_ = HUGE_VAL;
  int iterations_ = 0;
  bool is_over_ = false;
  bool has_converged_ = false;
};

/// `find_step()` works out the step from the present point and returns its size. `take_step()` then
/// moves the point. Returns whether it converged.
template <class FindStep, class TakeStep>
bool newton(const NewtonRule& rule, FindStep find_step, TakeStep take_step) {
  NewtonProgress progress;
  while (!progress.is_over()) {
    if (progress.takes_step(rule, find_step())) take_step();
  }
  return progress.has_converged();
}

}  // namespace orbitscan
