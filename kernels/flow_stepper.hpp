// What the integrator asks of a method that takes one step of a flow, and what such methods share.
//
// The integrator owns the clocks, accepts or rejects each step, and finds the events. Where the
// engine counts on short explicit steps, it says so: see engine/classify/thresholds.hpp.
#pragma once

#include "kernels/spread_tangents.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// A state at which a stepper evaluated the rates. Sums over a step's stages give the mean of any
/// function of the state, with `weight`, and an estimate of that mean's error, with `error_weight`.
template <class P>
struct Stage {
  double weight;
  double error_weight;
  const P& time;
  const P* state;
};

/// A visitor of stages also says whether it wants any.
struct IgnoreStages {
  static constexpr bool is_wanted = false;
  template <class P>
  ORBITSCAN_INLINE void operator()(const Stage<P>& /*stage*/) const {}
};

/// What the errors of one variable are measured against. `Integrate` describes these.
template <class P>
struct ErrorScale {
  P floor;
  P scale;
  P peak;
  P siphon_level;  ///< if it is the first of a siphon: the largest share of its size that a member
                   ///< has now
  P tangent_weight;  ///< of the error in a tangent vector's component
};

template <class Stepper, class P>
concept FlowStepper = requires(Stepper stepper, const P* constants, const P& time, const P& h,
                               P* memory, ErrorScale<P>* scales, const Integrate& job,
                               int vectors) {
  // It carries so many packs of tangent vectors, and keeps all that it needs in the caller's
  // memory.
  int{Stepper::packs_needed(vectors)};
  Stepper(vectors, memory);
  // The state and then each vector, before and after the step. The caller may change `now` between
  // steps, as when a lane gets another orbit.
  static_cast<P*>(stepper.now);
  static_cast<P*>(stepper.trial);
  // Steps the state, shows each Stage to the visitor, and returns the step's mean divergence if
  // there are vectors.
  P{stepper.step_state(constants, time, h, IgnoreStages())};
  // Then steps the vectors, and returns the square of the error over the tolerance: infinite if
  // that overflows, and NaN if a rate was. If the vectors are spread over the lanes, that is the
  // error of all of them, in every lane.
  P{stepper.step_tangents(constants, time, h, scales, job, /*is_spread=*/false)};
  // The same square for the state alone.
  P{stepper.state_error(h, job)};
  // The rates at the start of that step, and the Jacobian's terms there if there are vectors.
  static_cast<const P*>(stepper.first_rates());
  static_cast<const P*>(stepper.first_jacobian());
  // From that square, the factor for the next step. It must be below 1 for NaN.
  P{Stepper::step_factor(h)};
};

/// One whose steps can outlast the decay of a direction. Its `rough` vectors are those of a lower
/// order, and `fastest_decay` is about the largest such rate at the start of the step.
template <class Stepper>
concept StiffStepper = requires(Stepper stepper) {
  stepper.rough;
  stepper.fastest_decay();
  stepper.smooth_rates(*stepper.now, /*is_end=*/true, stepper.now);
};

constexpr double largest_invertible = 0x1p1000;

/// x^(-1 / 2^Halvings), read off the exponent bits. It is up to an eighth too large, which is near
/// enough for step control. The result for 1/x means nothing unless x is below
/// `largest_invertible`.
template <int Halvings, class P>
ORBITSCAN_INLINE P rough_inverse_root(const P& x) {
  constexpr unsigned long long one = 1023ULL << 52;
  return P::from_bits(typename P::Bits(one + (one >> Halvings)) - (bits_of(x) >> Halvings));
}

/// A variable's error is relative to its size, down to the floor that the job gives it.
template <int N, class P>
class ErrorWeights {
 public:
  /// Updates the peaks, where a step `h` is being taken.
  ORBITSCAN_INLINE ErrorWeights(const Integrate& job, const P& time, const P& h, const P* now,
                                ErrorScale<P>* scales)
      : job_(job), time_(time), now_(now), scales_(scales) {
    ORBITSCAN_UNROLL
    for (int i = 0; i < N; ++i) {
      scales[i].peak = select(h == 0.0, scales[i].peak, greater(scales[i].peak, abs(now[i])));
      const P level = abs(now[i]) * inverse(size(i));
      level_ = greater(level, level_);
      if (const int first = siphon_of(i); first >= 0)
        scales[first].siphon_level =
            first == i ? level : greater(level, scales[first].siphon_level);
    }
  }

  /// For variable `i`, which ends the step at `trial` with about this `rate`.
  ORBITSCAN_INLINE P operator()(int i, const P& trial, const P& rate) const {
    const P level = siphon_of(i) < 0 ? level_ : scales_[siphon_of(i)].siphon_level;
    P floor = fma(size(i) * level, scales_[i].floor, P(1e-10 * least_population));
    if (job_.time_floor > 0) floor = fma(abs(rate), time_ * job_.time_floor, floor);
    return inverse(greater(abs(now_[i]), abs(trial)) + floor);
  }

 private:
  ORBITSCAN_INLINE int siphon_of(int i) const {
    return job_.siphons == nullptr ? -1 : job_.siphons[i];
  }
  ORBITSCAN_INLINE P size(int i) const { return greater(scales_[i].peak, scales_[i].scale); }
  ORBITSCAN_INLINE static P inverse(const P& x) {
    return rough_inverse_root<0>(lesser(x, P(largest_invertible)));
  }

  const Integrate& job_;
  const P& time_;
  const P* now_;
  const ErrorScale<P>* scales_;
  P level_ = 0.0;  ///< the largest share of its size that any variable has now
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
