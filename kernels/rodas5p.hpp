// Steinebach's L-stable Rosenbrock method of order 5, as a FlowStepper for stiff orbits.
#pragma once

#include "kernels/flow_stepper.hpp"
#include "kernels/rodas5p_coefficients.hpp"
#include "kernels/sparse_lu.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// The vectors get the exact derivative of the state's step. Their errors do not limit it, or it
/// would be as short as an explicit one. flow_vectors.hpp keeps account of them instead.
template <class Model, class P>
class Rodas5P {
  using Lu = SparseLu<Model, P>;
  static constexpr int n = Model::variables;
  static constexpr int stages = rodas5p::stages;
  static constexpr int stiff_terms = Lu::entries + n;
  static constexpr bool has_own_matrix = requires(P * x) { Model::vector_jacobian(x, *x, x, x); };
  /// The estimate is the error of order 4, which is 30 to 50 times that of the step.
  static constexpr double overestimate = 16;
  /// The same for Simpson's rule beside Gauss's, over that.
  static constexpr double overestimate_of_mean = 1000;

 public:
  static constexpr int packs_needed(int vectors) {
    return n * (3 + 3 * vectors) + stages * (n + Model::jacobian_terms) + stiff_terms +
           2 * Lu::entries;
  }

  Rodas5P(int vectors, P* memory)
      : now(memory),
        trial(now + n * (1 + vectors)),
        rough(trial + n * (1 + vectors)),
        vectors_(vectors),
        first_rates_(rough + n * vectors),
        increments_(first_rates_ + n),
        jacobians_(increments_ + stages * n),
        stiff_jacobian_(jacobians_ + stages * Model::jacobian_terms),
        factors_(stiff_jacobian_ + stiff_terms),
        vector_factors_(factors_ + (has_own_matrix ? Lu::entries : 0)) {
    for (int i = 0; i < n * (1 + vectors); ++i) now[i] = 0.0;
  }

  template <class Visit>
  ORBITSCAN_INLINE P step_state(const P* c, const P& time, const P& h, Visit visit) {
    Model::stiff_jacobian(c, time, now, stiff_jacobian_);
    drop_infinities(stiff_jacobian_, stiff_terms);
    outlasts_growth_ = Lu::factorise(stiff_jacobian_, h * rodas5p::gamma, factors_);
    take_stages(now, trial, h, factors_, stiff_jacobian_ + Lu::entries, increments_,
                [&](int stage, const P* x, P* rate) {
                  const P t = fma(h, P(rodas5p::node[stage]), time);
                  if (vectors_ == 0) {
                    Model::step(c, t, x, rate);
                  } else {
                    Model::linearize(c, t, x, rate, jacobians_ + stage * Model::jacobian_terms);
                  }
                  if (stage == 0) copy<n>(rate, first_rates_);
                });
    return vectors_ > 0 || visit.is_wanted ? integrate_along(c, time, h, visit) : P(0.0);
  }

  P step_tangents(const P* c, const P& time, const P& h, ErrorScale<P>* scales,
                  const Integrate& job, bool /*is_spread*/) {
    const ErrorWeights<n, P> weight(job, time, h, now, scales);
    P sum = 0.0;
    for (int i = 0; i < n; ++i) {
      const P error = increments_[(stages - 1) * n + i] * weight(i, trial[i], first_rates_[i]);
      sum = fma(error, error, sum);
    }
    sum = fma(volume_error_, volume_error_, sum);
    const double allowed = overestimate * job.tolerance;
    // So long a step would damp a direction that in truth grows.
    error_ = select(outlasts_growth_, P(infinity), sum * (1 / (allowed * allowed)));
    if constexpr (has_own_matrix) {
      Model::vector_jacobian(c, time, now, vector_factors_);
      drop_infinities(vector_factors_, Lu::entries);
      Lu::factorise(vector_factors_, h * rodas5p::gamma, vector_factors_);
    }
    for_each_shared(job.share, vectors_, [&](int j) { step_tangent(c, time, h, j); });
    return error_;
  }

  [[nodiscard]] P state_error(const P& /*h*/, const Integrate& /*job*/) const { return error_; }
  [[nodiscard]] const P* first_rates() const { return first_rates_; }
  [[nodiscard]] const P* first_jacobian() const { return jacobians_; }
  /// The slope of the dense output at the start of the step, or at its end. The equations
  /// themselves would multiply a fast variable's error by its rate of decay.
  [[gnu::noinline]] void smooth_rates(const P& h, bool is_end, P* rates) const {
    using rodas5p::dense;
    for (int i = 0; i < n; ++i) {
      P change = trial[i] - now[i];
      for (int j = 0; j < stages; ++j)
        change = fma(increments_[j * n + i],
                     P(is_end ? -(dense[0][j] + dense[1][j] + dense[2][j]) : dense[0][j]), change);
      rates[i] = select(h == 0.0, first_rates_[i], change / h);
    }
  }
  [[nodiscard]] P fastest_decay() const {
    P fastest = 0.0;
    for (int i = 0; i < n; ++i)
      fastest = greater(abs(stiff_jacobian_[Model::diagonal[i]]), fastest);
    return fastest;
  }

  /// About 0.85 error^(-3/16), read off the bits.
  ORBITSCAN_INLINE static P step_factor(const P& error_square) {
    constexpr unsigned long long one = 1023ULL << 52;
    const auto bits = bits_of(abs(error_square));
    const P root =
        P::from_bits(typename P::Bits(one + (one >> 4) + (one >> 5)) - (bits >> 4) - (bits >> 5));
    return lesser(greater(root * 0.83, P(0.2)), P(5.0));
  }

  P* const now;
  P* const trial;
  P* const rough;  ///< the vectors alone

 private:
  /// The slope of a root at 0 is infinite. It acts only once its variable has left 0.
  ORBITSCAN_INLINE static void drop_infinities(P* entries, int count) {
    for (int at = 0; at < count; ++at)
      entries[at] = select(abs(entries[at]) < infinity, entries[at], P(0.0));
  }

  /// `rate(stage, x, result)` gives all that a stage multiplies by h, but for the
  /// `time_derivatives`.
  template <class Rate>
  ORBITSCAN_INLINE void take_stages(const P* from, P* to, const P& h, const P* factors,
                                    const P* time_derivatives, P* k, Rate rate) const {
    P x[n];
    for (int stage = 0; stage < stages; ++stage) {
      P sum[n];
      P own[n];
      ORBITSCAN_UNROLL
      for (int i = 0; i < n; ++i) x[i] = sum[i] = 0.0;
      for (int j = 0; j < stage; ++j) {
        const P coupling = rodas5p::coupling[stage][j];
        const P feedback = rodas5p::feedback[stage][j];
        ORBITSCAN_UNROLL
        for (int i = 0; i < n; ++i) {
          x[i] = fma(k[j * n + i], coupling, x[i]);
          sum[i] = fma(k[j * n + i], feedback, sum[i]);
        }
      }
      ORBITSCAN_UNROLL
      for (int i = 0; i < n; ++i) x[i] = x[i] + from[i];
      rate(stage, x, own);
      const P lead = h * rodas5p::time_weight[stage];
      ORBITSCAN_UNROLL
      for (int i = 0; i < n; ++i)
        own[i] = fma(fma(time_derivatives[i], lead, own[i]), h, sum[i]) * rodas5p::gamma;
      Lu::solve(factors, own);
      copy<n>(own, k + stage * n);
    }
    for (int i = 0; i < n; ++i) to[i] = x[i] + k[(stages - 1) * n + i];
  }

  void step_tangent(const P* c, const P& time, const P& h, int vector) const {
    LocalPacks<Model, P, stages * n + stiff_terms> room;
    P* k = room;
    P* changes = k + stages * n;
    const P* from = now + (1 + vector) * n;
    P* to = trial + (1 + vector) * n;
    copy<n>(now, k);
    copy<n>(from, k + n);
    Model::stiff_jacobian_changes(c, time, k, changes);
    if constexpr (has_own_matrix) drop_infinities(changes, stiff_terms);
    take_stages(from, to, h, vector_factors_, changes + Lu::entries, k,
                [&](int stage, const P* v, P* rate) {
                  Model::jacobian_times(c, jacobians_ + stage * Model::jacobian_terms, v, rate);
                  Lu::add_product(changes, increments_ + stage * n, rate);
                });
    for (int i = 0; i < n; ++i) rough[vector * n + i] = to[i] - k[(stages - 1) * n + i];
  }

  /// The stages themselves make no rule for integrals, so Gauss's three points are taken from the
  /// dense output. Simpson's rule gives the error. Returns the mean divergence.
  template <class Visit>
  [[gnu::noinline]] P integrate_along(const P* c, const P& time, const P& h, Visit visit) {
    constexpr double off_middle = 0.3872983346207417;  // sqrt(3 / 20)
    P bends[3][n];
    for (int order = 0; order < 3; ++order) {
      for (int i = 0; i < n; ++i) {
        P sum = 0.0;
        for (int j = 0; j < stages; ++j)
          sum = fma(increments_[j * n + i], P(rodas5p::dense[order][j]), sum);
        bends[order][i] = sum;
      }
    }
    P divergence = 0.0;
    P error = 0.0;
    for (int point = -1; point <= 1; ++point) {
      const P s = point < 0 ? 0.5 - off_middle : point > 0 ? 0.5 + off_middle : 0.5;
      const double weight = point == 0 ? 8.0 / 18 : 5.0 / 18;
      const P t = fma(h, s, time);
      P x[n];
      for (int i = 0; i < n; ++i) {
        const P bend = fma(fma(bends[2][i], s, bends[1][i]), s, bends[0][i]);
        x[i] = fma(fma(bend, P(1.0) - s, trial[i] - now[i]), s, now[i]);
      }
      const double error_weight = point == 0 ? weight - 4.0 / 6 : weight;
      visit(Stage<P>{weight, error_weight, t, x});
      if (vectors_ == 0) continue;
      JacobianTermStore<Model, P> terms;
      P trace;
      Model::linearize(c, t, x, x, static_cast<P*>(terms));
      Model::divergence(c, static_cast<P*>(terms), &trace);
      divergence = fma(trace, P(weight), divergence);
      error = fma(trace, P(error_weight), error);
    }
    for (int stage = 0; stage < stages && vectors_ > 0; stage += stages - 1) {
      P trace;
      Model::divergence(c, jacobians_ + stage * Model::jacobian_terms, &trace);
      error = fma(trace, P(-1.0 / 6), error);
    }
    // The state alone may not feel what changes the divergence, as when a population is absent.
    error = h * error / (fma(h, abs(divergence), P(1.0)) * overestimate_of_mean);
    volume_error_ = select(is_nan(error), P(0.0), error);
    visit(Stage<P>{0, -1.0 / 6, time, now});
    visit(Stage<P>{0, -1.0 / 6, time + h, trial});
    return divergence;
  }

  const int vectors_;
  P* const first_rates_;
  P* const increments_;  ///< [stage][variable]
  P* const jacobians_;   ///< [stage][the Jacobian's terms]
  P* const stiff_jacobian_;
  P* const factors_;
  P* const vector_factors_;
  typename P::Truth outlasts_growth_{};
  P volume_error_ = 0.0;
  P error_ = 0.0;
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
