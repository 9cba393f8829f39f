// One Runge-Kutta step of a flow and its tangent vectors, and the size of its error.
//
// For a flow, Model::step gives the rates of change, `volume` the divergence, and `watch` the rates
// of the aux quantities followed by the sampled formula.
#pragma once

#include "kernels/dop853.hpp"
#include "kernels/tangent.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Works on a long vector: the state, then each tangent vector.
template <class Model, class P>
class Stepper {
  static constexpr int n = Model::variables;
  /// Components that are combined at once, so that their sums overlap in the pipeline.
  static constexpr int chunk = n < 4 ? n : 4;

  static constexpr int padded(int vectors) {
    return (n * (1 + vectors) + chunk - 1) / chunk * chunk;
  }

 public:
  static constexpr int packs_needed(int vectors) { return padded(vectors) * (dop853::stages + 2); }

  Stepper(int vectors, P* memory)
      : now(memory),
        trial(now + padded(vectors)),
        vectors_(vectors),
        size_(padded(vectors)),
        slopes_(trial + size_) {
    for (int i = 0; i < packs_needed(vectors); ++i) memory[i] = 0.0;
  }

  /// Steps from `now` to `trial`. Each stage calls `visit(weight, time, state)`, with which the
  /// caller can integrate more; the divergence's mean over the step is returned.
  template <class Visit>
  ORBITSCAN_INLINE P step(const P* c, const P& time, const P& h, Visit visit) {
    P divergence = 0.0;
    for (int stage = 0; stage < dop853::stages; ++stage) {
      const P t = fma(h, P(dop853::node[stage]), time);
      const P* y = stage == 0 ? now : trial;
      P* slope = slopes_ + stage * size_;
      const double weight = dop853::solution_weight[stage];
      if (stage > 0) advance(dop853::coupling[stage], h);
      if (vectors_ == 0) {
        Model::step(c, t, y, slope);
      } else {
        P parts[at_least_one(Model::slopes)];
        Model::linearize(c, t, y, slope, parts);
        for (int j = 1; j <= vectors_; ++j) Model::push(c, parts, y + j * n, slope + j * n);
        P trace;
        Model::volume(c, parts, &trace);
        divergence = fma(trace, P(weight), divergence);
      }
      if (weight != 0) visit(weight, t, y);
    }
    return divergence;
  }

  /// Completes a step whose error is not wanted.
  ORBITSCAN_INLINE void finish(const P& h) { advance(dop853::solution, h); }

  /// Completes a step, and returns the square of its error over the tolerance. A variable's error
  /// is relative to its size, down to its floor; the tangent vectors have length about 1.
  ORBITSCAN_INLINE P finish(const P& h, double tolerance, const double* floors) {
    const P largest = largest_component<n>(now);
    P fifth = 0.0;
    P third = 0.0;
    for (int first = 0; first < size_; first += chunk) {
      P solution[chunk];
      P fifth_error[chunk];
      P third_order[chunk];
      combine(dop853::solution, first, solution);
      combine(dop853::fifth_order_error, first, fifth_error);
      combine(dop853::third_order, first, third_order);
      ORBITSCAN_UNROLL
      for (int k = 0; k < chunk; ++k) {
        const int i = first + k;
        trial[i] = fma(h, solution[k], now[i]);
        P third_error = solution[k] - third_order[k];
        if (i < n) {
          const P floor = fma(largest, P(floors[i]), P(floors[i] > 0 ? 1e-30 : 1e-280));
          const P inverse_size = P(1.0) / (greater(abs(now[i]), abs(trial[i])) + floor);
          fifth_error[k] = fifth_error[k] * inverse_size;
          third_error = third_error * inverse_size;
        }
        fifth = fma(fifth_error[k], fifth_error[k], fifth);
        third = fma(third_error, third_error, third);
      }
    }
    // The two estimates are blended into one that falls as h^8, as Hairer's DOP853 does.
    const P scaled = h * (1 / tolerance);
    return scaled * scaled * fifth * (fifth / fma(third, P(0.01), fifth + 1e-300));
  }

  /// The rates of the state variables at the start of the last step.
  [[nodiscard]] const P* first_slope() const { return slopes_; }

  P* const now;
  P* const trial;

 private:
  ORBITSCAN_INLINE void combine(const dop853::Combination& sum, int first, P* result) const {
    const P* slopes = slopes_ + first;
    ORBITSCAN_UNROLL
    for (int k = 0; k < chunk; ++k) result[k] = slopes[k] * sum.weight[0];
    for (int term = 1; term < sum.terms; ++term) {
      const P* slope = slopes + sum.stage[term] * size_;
      ORBITSCAN_UNROLL
      for (int k = 0; k < chunk; ++k) result[k] = fma(slope[k], P(sum.weight[term]), result[k]);
    }
  }

  ORBITSCAN_INLINE void advance(const dop853::Combination& sum, const P& h) {
    for (int first = 0; first < size_; first += chunk) {
      P slope[chunk];
      combine(sum, first, slope);
      ORBITSCAN_UNROLL
      for (int k = 0; k < chunk; ++k) trial[first + k] = fma(h, slope[k], now[first + k]);
    }
  }

  const int vectors_;
  const int size_;
  P* const slopes_;
};

/// The factor for the next step, about 0.85 error^(-1/8), from the error's square. The power is
/// read off the exponent bits, to within a few percent, which is all that step control needs.
template <class P>
ORBITSCAN_INLINE P step_factor(const P& error_square) {
  constexpr unsigned long long one = 1023ULL << 52;
  const P power =
      P::from_bits(typename P::Bits(one + (one >> 4)) - (bits_of(abs(error_square)) >> 4));
  return lesser(greater(power * 0.82, P(0.2)), P(5.0));  // NaN has a large exponent, and gives 0.2
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
