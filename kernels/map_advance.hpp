// The hot loop for maps: iterate, carry tangent vectors, and watch for escape and recurrence.
#pragma once

#include "kernels/map_tangents.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Sums leave the multipliers free, which are what the hot loop waits for.
template <int N, class P>
ORBITSCAN_INLINE P sum_of_sizes(const P* x) {
  if constexpr (N == 1) {
    return abs(x[0]);
  } else {
    return sum_of_sizes<N / 2>(x) + sum_of_sizes<N - N / 2>(x + N / 2);
  }
}

/// At most 0 where every variable of `x` is within `tolerance` of `anchor`, relative to its size.
template <int N, class P>
ORBITSCAN_INLINE P miss_of(const P* x, const P* anchor, double tolerance) {
  P miss = -infinity;
  ORBITSCAN_UNROLL
  for (int i = 0; i < N; ++i) {
    miss = greater(miss, fma(abs(anchor[i]), P(-tolerance), abs(x[i] - anchor[i])));
  }
  return miss;
}

/// One pack of orbits on its way through a stretch.
template <class Model, class P, class Carried>
class InterleavedPack {
  static constexpr int n = Model::variables;

 public:
  ORBITSCAN_INLINE InterleavedPack(const Advance& job, const Lanes<P>& lanes)
      : tangents_(job, lanes), miss_(lanes.load(job.miss, 1, 0)) {
    lanes.load_rows(job.stretch.orbits.constants, Model::constants, Model::constants, c_);
    lanes.load_rows(job.stretch.orbits.state, n, n, x_);
    lanes.load_rows(job.anchor, n, n, anchor_);
  }

  ORBITSCAN_INLINE void step(Steps time) {
    tangents_.step(c_, static_cast<double>(time), x_, x_);
    sizes_ = sizes_ + sum_of_sizes<n>(x_);
  }

  ORBITSCAN_INLINE void leave_trail(P* states) const { copy<n>(x_, states); }

  /// Unlike a maximum, the sum keeps any NaN. While it stays below the bound, no step of the block
  /// can have passed that.
  ORBITSCAN_INLINE void end_block(double limit) {
    large_ = select(sizes_ < limit, large_, P(1.0));
    sizes_ = 0.0;
    miss_ = lesser(miss_of<n>(x_, anchor_, same_state), miss_);
    tangents_.tidy(lost_);
  }

  ORBITSCAN_INLINE void store(const Advance& job, Lanes<P>& lanes) {
    report(job, lanes, Unpacked<P>(large_), Unpacked<P>(lost_));
    lanes.store_rows(job.stretch.orbits.state, n, n, x_);
    lanes.store(job.miss, 1, 0, miss_);
    tangents_.store(job, lanes);
  }

 private:
  [[gnu::noinline]] static void report(const Advance& job, Lanes<P>& lanes,
                                       const Unpacked<P>& large, const Unpacked<P>& lost) {
    for (int lane = 0; lane < lanes.used(); ++lane) {
      Outcome& outcome = job.outcome[lanes.row(lane)];
      outcome = lost[lane] != 0 ? Outcome::tangents_lost : Outcome::advanced;
      if (large[lane] != 0 && job.bound > 0) outcome = Outcome::maybe_escaped;
      if (outcome != Outcome::advanced) lanes.drop(lane);
    }
  }

  Carried tangents_;
  P c_[at_least_one(Model::constants)];
  P x_[n];
  P anchor_[n];
  P miss_;
  P sizes_ = 0.0;
  P large_ = 0.0;
  P lost_ = 0.0;
};

/// The packs take each step in turn. Unlike the registers of a pack they are then out of phase, so
/// one's division overlaps another's products.
template <class Model, class P, class Carried, int... pack>
[[gnu::noinline]] void advance_interleaved(const Advance& job, PackOf<pack...>* /*count*/) {
  const auto [orbits, start, steps] = job.stretch;
  const int interval = job.interval;
  const double limit = job.bound;
  const int each = Carried::orbits_in_pack(job);
  auto* trails = job.sums.summary == nullptr ? nullptr : static_cast<Trail<Model, P>*>(job.scratch);
  for (int first = 0; first < orbits.count; first += each * int{sizeof...(pack)}) {
    const int last = each == 1 ? first + 1 : orbits.count;
    Lanes<P> lanes[]{Lanes<P>(orbits.rows, first + pack * P::lanes, last)...};
    if (trails != nullptr) (trails[pack].load(job, lanes[pack]), ...);
    InterleavedPack<Model, P, Carried> packs[]{{job, lanes[pack]}...};
    for (Steps block = start, end = start + steps; block < end; block += interval) {
      const Steps block_end = block + interval < end ? block + interval : end;
      for (Steps t = block; t < block_end; ++t) {
        (packs[pack].step(t), ...);
        if (trails == nullptr) continue;
        (packs[pack].leave_trail(trails[pack].states + (t - block) * Model::variables), ...);
      }
      (packs[pack].end_block(limit), ...);
      if (trails != nullptr) (trails[pack].add(job, lanes[pack], block, block_end), ...);
    }
    (packs[pack].store(job, lanes[pack]), ...);
    if (trails != nullptr) (trails[pack].store(job, lanes[pack]), ...);
  }
}

/// A few orbits, as are left for the longest runs, get one register, and do not wait for empty
/// ones.
template <class Model, class P, template <class, class> class Carried, int Packs>
void advance_with(const Advance& job) {
  if constexpr (P::lanes * Packs > simd::width && Model::is_small) {
    if (job.stretch.orbits.count <= simd::width && job.sums.summary == nullptr)
      return advance_with<Model, Pack<1>, Carried, 1>(job);
  }
  advance_interleaved<Model, P, Carried<Model, P>>(job, static_cast<Pack<Packs>*>(nullptr));
}

/// A small model seldom needs the general form, and compiles sooner with a narrow one.
template <class Model>
using GeneralPack = Pack<(Model::variables > 3 ? Model::registers : 1)>;

template <class Model>
void advance(const Advance& job) {
  using Wide = Pack<Model::registers>;
  if (job.vectors == 0) return advance_with<Model, Wide, NoTangents, Model::interleaved>(job);
  if constexpr (Model::variables <= 3 && !Model::is_tape) {
    // An orbit that needs a shorter interval is ill conditioned, and so is its determinant.
    if (job.vectors >= Model::variables - 1 && job.interval >= 4) {
      return advance_with<Model, Wide, TangentsAndDeterminant, Model::interleaved>(job);
    }
  }
  advance_with<Model, GeneralPack<Model>, Tangents, 1>(job);
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
