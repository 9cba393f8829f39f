// Keeps the tangent vectors of the orbits in the lanes orthogonal, and accounts for what stiff
// steps and surfaces do to their growth.
#pragma once

#include "kernels/flow_lanes.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model, class P, FlowStepper<P> Stepper>
struct FlowVectors : FlowLanes<Model, P, Stepper> {
  using Base = FlowLanes<Model, P, Stepper>;
  using Base::Base, Base::job, Base::layout, Base::n, Base::stepper;
  using Truth = typename P::Truth;
  using Bits = typename P::Bits;

  /// After a step that was `accepted`, or several explicit ones.
  ORBITSCAN_INLINE void orthogonalise_vectors(const Truth& accepted) {
    if constexpr (StiffStepper<Stepper>) {
      orthogonalise_with_doubts(accepted);
    } else {
      orthogonalise_in_units(stepper.now + n, this->log2_scale);
    }
  }

  /// Where the Jacobian is not finite, as that of a root at 0, no step is short enough for the
  /// vectors. They become NaN, and the state goes on without them.
  [[gnu::noinline]] P without_lost_vectors(const P& error, const P& h) const {
    P rates[n];
    P size = 0.0;
    for (int j = 1; j <= layout.packs(); ++j) {
      Model::jacobian_times(this->c, stepper.first_jacobian(), stepper.now + j * n, rates);
      for (const P& rate : rates) size = size + abs(rate);
    }
    if (layout.is_spread() && any(!(size < infinity))) size = infinity;
    return select(size < infinity, error, stepper.state_error(h, job));
  }

  /// Room for a number for each pack of vectors, and for a state and the vectors.
  [[nodiscard]] P* spare_numbers(int which) const {
    return this->jump_growth + (1 + which) * job.vectors;
  }
  [[nodiscard]] P* spare_state() const { return spare_numbers(4); }

  /// The speed `after` a jump over that `before` it, if that is between 0 and 1; otherwise 1.
  [[nodiscard]] P slowing(const P* before, const P* after) const {
    const P ratio = sqrt(square_length(after, 0) / square_length(before, 0));
    return select((P(0.0) < ratio) & (ratio < 1.0), ratio, P(1.0));
  }

  /// Takes over the state and the vectors in `spare_state`, `where` they have jumped. A vector
  /// along a steep spike shrinks by the `slowing` of the flow, and loses nothing by that.
  [[gnu::noinline]] void adopt_jump(const Truth& where, const P& slowing) {
    // A vector is wiped out if only rounding error is left of it: beside its old length, or beside
    // its new one before it was orthogonalised. A trace of the old one then keeps its place in the
    // frame.
    const P of_old = slowing * 0x1p-48;
    constexpr double of_new = 0x1p-40;
    constexpr double trace = 1.0 / 16;
    P* jumped = spare_state();
    const int size = n * (1 + layout.packs());
    if (job.interval > 0 && job.vectors > 0) {
      P* least = spare_numbers(1);
      for (int j = 0; j < layout.packs(); ++j) {
        const P stretch = sqrt(square_length(jumped + n, j) / square_length(stepper.now + n, j));
        least[j] = greater(stretch * of_new, of_old);
        const P share = select(stretch < of_old, of_old, stretch * of_new) * trace;
        subtract_multiple<n>(jumped + n * (1 + j), -share, stepper.now + n * (1 + j));
      }
      const Bits* powers = orthogonalise_afresh(jumped + n, 0);
      for (int j = 0; j < layout.packs(); ++j) {
        const P ratio = square_length(jumped + n, j) / square_length(stepper.now + n, j);
        const P stretch = sqrt(ratio) * P::from_bits((powers[j] + 1023) << 52);
        const P growth = select(stretch < least[j], P(-infinity), log_growth(powers[j], ratio));
        this->jump_growth[j] = select(where, this->jump_growth[j] + growth, this->jump_growth[j]);
        this->log2_scale[j] =
            this->log2_scale[j] + (powers[j] & bits_of(select(where, P::from_bits(~0ULL), P(0.0))));
      }
    }
    for (int i = 0; i < size; ++i) stepper.now[i] = select(where, jumped[i], stepper.now[i]);
  }

 private:
  ORBITSCAN_INLINE void orthogonalise_in_units(P* vectors, Bits* log2_scale) {
    P lost = 0.0;  // explicit steps cannot shrink a vector that far, and stiff ones raise its doubt
    if (this->has_units) scale_vectors(vectors, this->inverse_units);
    if (layout.is_spread()) {
      orthogonalise_spread<n>(vectors, job.vectors, log2_scale, this->inverse_squares, lost,
                              job.share);
    } else {
      orthogonalise<n>(vectors, job.vectors, log2_scale, this->inverse_squares, lost);
    }
    if (this->has_units) scale_vectors(vectors, this->units);
  }

  /// Returns the powers of 2 that were taken out, in `spare_numbers(which)`.
  [[gnu::noinline]] const Bits* orthogonalise_afresh(P* vectors, int which) {
    auto* powers = reinterpret_cast<Bits*>(spare_numbers(which));
    for (int j = 0; j < layout.packs(); ++j) powers[j] = 0;
    orthogonalise_in_units(vectors, powers);
    return powers;
  }

  /// A vector's doubt is how far its growth differs from that at the lower order. If it also shrank
  /// much, the step says nothing of its true decay, and the doubt has no bound.
  void orthogonalise_with_doubts(const Truth& accepted) {
    constexpr double unresolved_doubt = 0.05;
    constexpr double unresolved_powers = -2;
    if (job.vectors == 0) return;
    const Bits* powers = orthogonalise_afresh(stepper.now + n, 0);
    const Bits* rough_powers = orthogonalise_afresh(stepper.rough, 1);
    for (int j = 0; j < layout.packs(); ++j) {
      this->log2_scale[j] = this->log2_scale[j] + powers[j];
      const P apart = whole_number<P>(rough_powers[j] - powers[j]);
      const P factor = select(apart == 0.0, P(1.0),
                              select(apart == 1.0, P(4.0), select(apart == -1.0, P(0.25), P(0.0))));
      const P rough = square_length(stepper.rough, j) * factor;
      const P fine = square_length(stepper.now + n, j);
      const P doubt = abs(rough - fine) / (rough + fine);
      const Truth is_unbounded =
          !(doubt < unresolved_doubt) & (whole_number<P>(powers[j]) <= unresolved_powers);
      this->doubt[j] = select(accepted, this->doubt[j] + select(is_unbounded, P(infinity), doubt),
                              this->doubt[j]);
    }
  }

  [[nodiscard]] P square_length(const P* vectors, int j) const {
    P sum = 0.0;
    for (int i = 0; i < n; ++i) {
      const P component = vectors[j * n + i] * this->inverse_units[i];
      sum = fma(component, component, sum);
    }
    return sum;
  }

  [[gnu::noinline]] void scale_vectors(P* vectors, const P* factors) const {
    for (P* v = vectors; v != vectors + n * layout.packs(); v += n) {
      for (int i = 0; i < n; ++i) v[i] = v[i] * factors[i];
    }
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
