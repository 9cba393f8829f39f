// Tells a stiff orbit from one that is merely long, and chooses its method.
#pragma once

namespace orbitscan {

class FlowIntegrator;

/// Whether a fast decay, and not the orbit's own motion, is what keeps its explicit steps short.
bool is_stiff_now(const FlowIntegrator& integrator, int row);

/// For --method auto: looks at one orbit now and then, at ever longer intervals of its own steps.
class MethodReview {
 public:
  void review(FlowIntegrator& integrator, int row);
  /// The orbit's steps when it last changed to stiff ones.
  [[nodiscard]] double changed_at() const { return changed_at_; }

 private:
  /// An orbit that needs fewer steps than this is not worth another kernel.
  static constexpr double first_look = 4000;

  double next_ = first_look;
  double changed_at_ = 0;
  // At the last look.
  double steps_ = 0;
  double stiff_decay_ = 0;
};

}  // namespace orbitscan
