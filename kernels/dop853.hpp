// Dormand and Prince's explicit Runge-Kutta method of order 8, as a FlowStepper.
#pragma once

#include "kernels/dop853_coefficients.hpp"
#include "kernels/flow_stepper.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// The state goes through all stages first, and leaves each stage's Jacobian behind. Then each
/// tangent vector goes through them alone, so that its rates stay in registers, or at least in the
/// first cache: the sums over stages are otherwise bound by loads.
template <class Model, class P>
class Dop853 {
  static constexpr int n = Model::variables;
  static constexpr int stages = dop853::stages;

 public:
  static constexpr int packs_needed(int vectors) {
    return 2 * n * (1 + vectors) + stages * (n + Model::jacobian_terms) + 2 * vectors;
  }

  Dop853(int vectors, P* memory)
      : now(memory),
        trial(now + n * (1 + vectors)),
        vectors_(vectors),
        stage_rates_(trial + n * (1 + vectors)),
        jacobians_(stage_rates_ + stages * n),
        vector_errors_(reinterpret_cast<Errors*>(jacobians_ + stages * Model::jacobian_terms)) {
    for (int i = 0; i < n * (1 + vectors); ++i) now[i] = 0.0;
  }

  template <class Visit>
  ORBITSCAN_INLINE P step_state(const P* c, const P& time, const P& h, Visit visit) {
    P divergence = 0.0;
    for (int stage = 0; stage < stages; ++stage) {
      const P t = fma(h, P(dop853::node[stage]), time);
      const double weight = dop853::solution_weights.at[stage];
      P x[n];
      find_state(stage, h, x);
      if (vectors_ == 0) {
        Model::step(c, t, x, stage_rates_ + stage * n);
      } else {
        P* jacobian = jacobians_ + stage * Model::jacobian_terms;
        P trace;
        Model::linearize(c, t, x, stage_rates_ + stage * n, jacobian);
        Model::divergence(c, jacobian, &trace);
        divergence = fma(trace, P(weight), divergence);
      }
      visit(Stage<P>{weight, dop853::error_weights.at[stage], t, x});
    }
    advance<dop853::solution>(now, h, stage_rates_, trial);
    return divergence;
  }

  /// The vectors have length about 1, in their units, so their errors are absolute.
  ORBITSCAN_INLINE P step_tangents(const P* c, const P& time, const P& h, ErrorScale<P>* scales,
                                   const Integrate& job, bool is_spread) {
    const ErrorWeights<n, P> weight(job, time, h, now, scales);
    Errors errors;
    for (int i = 0; i < n; ++i) {
      errors.add(stage_rates_ + i, weight(i, trial[i], stage_rates_[(stages - 1) * n + i]));
    }
    state_errors_ = errors;
    if constexpr (n < least_spread_variables) {
      for (int j = 1; j <= vectors_; ++j) {
        P stage_rates[stages * n];
        step_tangent(c, h, j, scales, stage_rates, errors);
      }
    } else {
      for_each_shared(job.share, vectors_, [&](int j) {
        LocalPacks<Model, P, stages * n> stage_rates;
        Errors own;
        step_tangent(c, h, j + 1, scales, stage_rates, own);
        vector_errors_[j] = own;
      });
      for (const Errors* own = vector_errors_; own != vector_errors_ + vectors_; ++own) {
        for (int lane = 0; lane < (is_spread ? P::lanes : 1); ++lane) {
          errors.fifth =
              errors.fifth + (is_spread ? P(lane_of<double>(own->fifth, lane)) : own->fifth);
          errors.third =
              errors.third + (is_spread ? P(lane_of<double>(own->third, lane)) : own->third);
        }
      }
    }
    return errors.square(h, job.tolerance);
  }

  [[nodiscard]] P state_error(const P& h, const Integrate& job) const {
    return state_errors_.square(h, job.tolerance);
  }
  [[nodiscard]] const P* first_jacobian() const { return jacobians_; }
  [[nodiscard]] const P* first_rates() const { return stage_rates_; }

  /// About 0.8 error^(-1/8). NaN has a large exponent, and gives 0.2.
  ORBITSCAN_INLINE static P step_factor(const P& error_square) {
    return lesser(greater(rough_inverse_root<4>(abs(error_square)) * 0.79, P(0.2)), P(5.0));
  }

  P* const now;  ///< the state, then each tangent vector
  P* const trial;

 private:
  /// Of one variable, from `stage_rates` [stage][variable].
  template <dop853::Combination sum, int term = sum.terms - 1>
  ORBITSCAN_INLINE static P combine(const P* stage_rates) {
    if constexpr (term == 0) {
      return stage_rates[0] * sum.weight[0];
    } else {
      return fma(stage_rates[sum.stage[term] * n], P(sum.weight[term]),
                 combine<sum, term - 1>(stage_rates));
    }
  }

  /// Sums of squares.
  struct Errors {
    P fifth = 0.0;
    P third = 0.0;

    /// Returns the variable's mean rate over the step.
    ORBITSCAN_INLINE P add(const P* stage_rates, const P& scale) {
      const P mean = combine<dop853::solution>(stage_rates);
      const P fifth_error = combine<dop853::fifth_order_error>(stage_rates) * scale;
      const P third_error = (mean - combine<dop853::third_order>(stage_rates)) * scale;
      fifth = fma(fifth_error, fifth_error, fifth);
      third = fma(third_error, third_error, third);
      return mean;
    }

    /// The two estimates are blended into one that falls as h^8, as Hairer's DOP853 does.
    [[nodiscard]] ORBITSCAN_INLINE P square(const P& h, double tolerance) const {
      const P scaled = h * (1 / tolerance);
      const P blend = fma(third, P(0.01), fifth + 1e-300);
      const P square = scaled * scaled * fifth * (fifth * rough_inverse_root<0>(blend));
      return select(blend < largest_invertible, square, blend);
    }
  };

  template <dop853::Combination sum>
  ORBITSCAN_INLINE static void advance(const P* from, const P& h, const P* stage_rates, P* to) {
    if constexpr (sum.terms == 0) {
      copy<n>(from, to);
    } else {
      ORBITSCAN_UNROLL
      for (int i = 0; i < n; ++i) to[i] = fma(h, combine<sum>(stage_rates + i), from[i]);
    }
  }

  /// The stage is chosen at run time, since the model's code would otherwise be repeated for each.
  template <int candidate = 0>
  ORBITSCAN_INLINE void find_state(int stage, const P& h, P* x) const {
    if (stage == candidate || candidate == stages - 1) {
      return advance<dop853::coupling[candidate]>(now, h, stage_rates_, x);
    }
    if constexpr (candidate + 1 < stages) find_state<candidate + 1>(stage, h, x);
  }

  template <int stage = 0>
  ORBITSCAN_INLINE void step_tangent(const P* c, const P& h, int vector,
                                     const ErrorScale<P>* scales, P* stage_rates, Errors& errors) {
    const P* from = now + vector * n;
    if constexpr (stage == stages) {
      ORBITSCAN_UNROLL
      for (int i = 0; i < n; ++i) {
        trial[vector * n + i] =
            fma(h, errors.add(stage_rates + i, scales[i].tangent_weight), from[i]);
      }
    } else {
      P* v = stage_rates + stage * n;
      advance<dop853::coupling[stage]>(from, h, stage_rates, v);
      Model::jacobian_times(c, jacobians_ + stage * Model::jacobian_terms, v, v);
      step_tangent<stage + 1>(c, h, vector, scales, stage_rates, errors);
    }
  }

  const int vectors_;
  P* const stage_rates_;  ///< [stage][variable]
  P* const jacobians_;    ///< [stage][the Jacobian's terms]
  Errors* const vector_errors_;
  Errors state_errors_;
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
