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

/// `find_step()` works out the step from the present point and returns its size, which is not
/// finite if there is none. `take_step()` then moves the point. Returns whether it converged.
template <class FindStep, class TakeStep>
bool newton(const NewtonRule& rule, FindStep find_step, TakeStep take_step) {
  double last = HUGE_VAL;
  for (int iteration = 0; iteration < rule.most_iterations; ++iteration) {
    const double size = find_step();
    if (!std::isfinite(size)) return false;
    if (size > rule.tolerance) {
      if (size < rule.noise && size > rule.stall * last) return true;
      if (size > (iteration == 0 ? rule.longest_first_step : rule.growth * last)) return false;
    }
    take_step();
    if (size <= rule.tolerance) return true;
    last = size;
  }
  return false;
}

}  // namespace orbitscan
