// One Runge-Kutta step of a flow and its tangent vectors, and the size of its error.
//
// For a flow, Model::step gives the rates of change, `volume` the divergence, and `watch` the rates
// of the aux quantities followed by the sampled formula.
#pragma once

#include "kernels/dop853.hpp"
#include "kernels/tangent.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// x^(-1 / 2^Halvings), read off the exponent bits. It is up to an eighth too large, which is near
/// enough for step control.
template <int Halvings, class P>
ORBITSCAN_INLINE P rough_inverse_root(const P& x) {
  constexpr unsigned long long one = 1023ULL << 52;
  return P::from_bits(typename P::Bits(one + (one >> Halvings)) - (bits_of(x) >> Halvings));
}

/// The state goes through all stages first, and leaves each stage's Jacobian behind. Then each
/// tangent vector goes through them alone, so that its slopes stay in registers, or at least in the
/// first cache: the sums over stages are otherwise bound by loads.
template <class Model, class P>
class Stepper {
  static constexpr int n = Model::variables;
  static constexpr int stages = dop853::stages;

 public:
  static constexpr int packs_needed(int vectors) {
    return 2 * n * (1 + vectors) + stages * (2 * n + Model::slopes);
  }

  Stepper(int vectors, P* memory)
      : now(memory),
        trial(now + n * (1 + vectors)),
        vectors_(vectors),
        slopes_(trial + n * (1 + vectors)),
        jacobians_(slopes_ + 2 * stages * n) {
    for (int i = 0; i < n * (1 + vectors); ++i) now[i] = 0.0;
  }

  /// Steps the state from `now` to `trial`. Each stage calls `visit(stage, time, state)`, with
  /// which the caller can integrate more; the divergence's mean over the step is returned.
  template <class Visit>
  ORBITSCAN_INLINE P step(const P* c, const P& time, const P& h, Visit visit) {
    P divergence = 0.0;
    for (int stage = 0; stage < stages; ++stage) {
      const P t = fma(h, P(dop853::node[stage]), time);
      const double weight = dop853::solution_weights.at[stage];
      P x[n];
      find_state(stage, h, x);
      if (vectors_ == 0) {
        Model::step(c, t, x, slopes_ + stage * n);
      } else {
        P* jacobian = jacobians_ + stage * Model::slopes;
        P trace;
        Model::linearize(c, t, x, slopes_ + stage * n, jacobian);
        Model::volume(c, jacobian, &trace);
        divergence = fma(trace, P(weight), divergence);
      }
      visit(stage, t, x);
    }
    advance<dop853::solution>(now, h, slopes_, trial);
    return divergence;
  }

  /// Steps the tangent vectors too, and returns the square of the error over the tolerance. A
  /// variable's error is relative to its size, down to its floor; the vectors have length about 1.
  ORBITSCAN_INLINE P finish(const P* c, const P& time, const P& h, P* peaks, const Integrate& job) {
    const P largest = largest_component<n>(now);
    const P least = fma(largest, P(job.least_floor), P(1e-30));
    Errors errors;
    for (int i = 0; i < n; ++i) {
      peaks[i] = greater(peaks[i], abs(now[i]));
      P floor =
          job.floors[i] > 0 ? fma(lesser(peaks[i], largest), P(job.floors[i]), least) : 1e-280;
      if (job.time_floor > 0) {
        floor = fma(abs(slopes_[(stages - 1) * n + i]), time * job.time_floor, floor);
      }
      errors.add(slopes_ + i, rough_inverse_root<0>(greater(abs(now[i]), abs(trial[i])) + floor));
    }
    for (int j = 1; j <= vectors_; ++j) {
      if constexpr (n <= 4) {
        P slopes[stages * n];
        step_tangent(c, h, j, slopes, errors);
      } else {
        step_tangent(c, h, j, slopes_ + stages * n, errors);
      }
    }
    // The two estimates are blended into one that falls as h^8, as Hairer's DOP853 does.
    const P scaled = h * (1 / job.tolerance);
    return scaled * scaled * errors.fifth *
           (errors.fifth *
            rough_inverse_root<0>(fma(errors.third, P(0.01), errors.fifth + 1e-300)));
  }

  /// The rates of the state variables at the start of the last step.
  [[nodiscard]] const P* first_slope() const { return slopes_; }

  P* const now;  ///< the state, then each tangent vector
  P* const trial;

 private:
  /// Of one variable, from `slopes` [stage][variable].
  template <dop853::Combination sum, int term = sum.terms - 1>
  ORBITSCAN_INLINE static P combine(const P* slopes) {
    if constexpr (term == 0) {
      return slopes[0] * sum.weight[0];
    } else {
      return fma(slopes[sum.stage[term] * n], P(sum.weight[term]), combine<sum, term - 1>(slopes));
    }
  }

  /// Sums of squares.
  struct Errors {
    P fifth = 0.0;
    P third = 0.0;

    /// Returns the variable's mean slope over the step.
    ORBITSCAN_INLINE P add(const P* slopes, const P& scale) {
      const P mean = combine<dop853::solution>(slopes);
      const P fifth_error = combine<dop853::fifth_order_error>(slopes) * scale;
      const P third_error = (mean - combine<dop853::third_order>(slopes)) * scale;
      fifth = fma(fifth_error, fifth_error, fifth);
      third = fma(third_error, third_error, third);
      return mean;
    }
  };

  template <dop853::Combination sum>
  ORBITSCAN_INLINE static void advance(const P* from, const P& h, const P* slopes, P* to) {
    if constexpr (sum.terms == 0) {
      copy<n>(from, to);
    } else {
      ORBITSCAN_UNROLL
      for (int i = 0; i < n; ++i) to[i] = fma(h, combine<sum>(slopes + i), from[i]);
    }
  }

  /// The stage is chosen at run time, since the model's code would otherwise be repeated for each.
  template <int candidate = 0>
  ORBITSCAN_INLINE void find_state(int stage, const P& h, P* x) const {
    if (stage == candidate || candidate == stages - 1) {
      return advance<dop853::coupling[candidate]>(now, h, slopes_, x);
    }
    if constexpr (candidate + 1 < stages) find_state<candidate + 1>(stage, h, x);
  }

  template <int stage = 0>
  ORBITSCAN_INLINE void step_tangent(const P* c, const P& h, int vector, P* slopes,
                                     Errors& errors) {
    const P* from = now + vector * n;
    if constexpr (stage == stages) {
      ORBITSCAN_UNROLL
      for (int i = 0; i < n; ++i) {
        trial[vector * n + i] = fma(h, errors.add(slopes + i, 1.0), from[i]);
      }
    } else {
      P* v = slopes + stage * n;
      advance<dop853::coupling[stage]>(from, h, slopes, v);
      Model::push(c, jacobians_ + stage * Model::slopes, v, v);
      step_tangent<stage + 1>(c, h, vector, slopes, errors);
    }
  }

  const int vectors_;
  P* const slopes_;     ///< [stage][variable], for the state and then for one vector
  P* const jacobians_;  ///< [stage][the model's slopes]
};

/// The factor for the next step, about 0.8 error^(-1/8), from the error's square.
template <class P>
ORBITSCAN_INLINE P step_factor(const P& error_square) {
  // NaN has a large exponent, and gives 0.2.
  return lesser(greater(rough_inverse_root<4>(abs(error_square)) * 0.79, P(0.2)), P(5.0));
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
