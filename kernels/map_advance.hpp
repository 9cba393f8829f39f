// The hot loop for maps: iterate, carry tangent vectors, and watch for escape and recurrence.
//
// A generated Model has, for any pack type, with constants c, time t, state x and slopes s:
//   step(c, t, x, next)              the map
//   linearize(c, t, x, next, s)      the same, and what the Jacobian is made of
//   push(c, s, v, image)             the Jacobian times v; the two may be one array
//   volume(c, s, result)             its determinant, for up to three variables
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/tangent.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <int N, class P>
ORBITSCAN_INLINE P add_squares(const P* x, P sum) {
  if constexpr (N >= 8) return sum + dot<N>(x, x);
  ORBITSCAN_UNROLL
  for (int i = 0; i < N; ++i) sum = fma(x[i], x[i], sum);
  return sum;
}

template <class Model, class P>
struct NoTangents {
  ORBITSCAN_INLINE NoTangents(const Advance& /*job*/, const Lanes<P>& /*lanes*/) {}
  ORBITSCAN_INLINE void step(const P* c, const P& t, const P* x, P* next) {
    Model::step(c, t, x, next);
  }
  ORBITSCAN_INLINE void tidy(P& /*lost*/) {}
  ORBITSCAN_INLINE void store(const Advance& /*job*/, const Lanes<P>& /*lanes*/) {}
};

/// For up to three variables: all vectors but the last, whose growth is the determinant's less
/// theirs. The most contracting direction is then never carried, so it cannot be lost.
template <class Model, class P>
class TangentsAndVolume {
  static constexpr int n = Model::variables;
  static constexpr int carried = n - 1;

 public:
  ORBITSCAN_INLINE TangentsAndVolume(const Advance& job, const Lanes<P>& lanes)
      : wants_volume_(job.vectors == n) {
    ORBITSCAN_UNROLL
    for (int j = 0; j < carried; ++j) {
      lanes.load_rows(job.tangent + j * n, job.vectors * n, n, vectors_ + j * n);
      doublings_[j] = 0;
    }
  }

  ORBITSCAN_INLINE void step(const P* c, const P& t, const P* x, P* next) {
    P slopes[at_least_one(Model::slopes)];
    Model::linearize(c, t, x, next, slopes);
    ORBITSCAN_UNROLL
    for (int j = 0; j < carried; ++j) Model::push(c, slopes, vectors_ + j * n, vectors_ + j * n);
    P determinant;
    Model::volume(c, slopes, &determinant);
    volume_ = volume_ * determinant;
  }

  ORBITSCAN_INLINE void tidy(P& lost) {
    P inverse_squares[at_least_one(carried)];
    orthogonalise<n>(vectors_, carried, doublings_, inverse_squares, lost);
    // Subnormals are flushed, so a product that underflowed inside the block is still 0 here.
    const P square = volume_ * volume_;
    if (wants_volume_) lost = select((P(0x1p-1000) < square) & (square < 0x1p1000), lost, P(1.0));
    volume_ = volume_ * take_doublings(square, volume_doublings_);
  }

  ORBITSCAN_INLINE void store(const Advance& job, const Lanes<P>& lanes) {
    const auto add_growth = [&](int j, const P& growth) __attribute__((always_inline)) {
      lanes.store(job.growth, job.vectors, j, lanes.load(job.growth, job.vectors, j) + growth);
    };
    P rest = log_growth(volume_doublings_, volume_ * volume_);
    ORBITSCAN_UNROLL
    for (int j = 0; j < carried; ++j) {
      const P growth = normalise<n>(vectors_ + j * n, doublings_[j]);
      lanes.store_rows(job.tangent + j * n, job.vectors * n, n, vectors_ + j * n);
      add_growth(j, growth);
      rest = rest - growth;
    }
    if (wants_volume_) add_growth(carried, rest);
  }

 private:
  P vectors_[at_least_one(carried * n)];
  typename P::Bits doublings_[at_least_one(carried)];
  P volume_ = 1.0;
  typename P::Bits volume_doublings_ = 0;
  bool wants_volume_;
};

/// Any number of vectors, kept in scratch memory, so that the code does not grow with them.
template <class Model, class P>
class Tangents {
  static constexpr int n = Model::variables;

 public:
  static unsigned long scratch_size(int vectors) { return sizeof(P) * vectors * (n + 3); }

  Tangents(const Advance& job, const Lanes<P>& lanes)
      : count_(job.vectors),
        careful_(job.interval == 1),
        vectors_(static_cast<P*>(job.scratch)),
        growth_(vectors_ + count_ * n),
        inverse_squares_(growth_ + count_),
        doublings_(reinterpret_cast<typename P::Bits*>(inverse_squares_ + count_)) {
    lanes.load_rows(job.tangent, count_ * n, count_ * n, vectors_);
    lanes.load_rows(job.growth, count_, count_, growth_);
    for (int j = 0; j < count_; ++j) doublings_[j] = 0;
    // TangentsAndVolume leaves the last vector behind.
    if (n <= 3) orthonormalise_carefully<n>(vectors_, count_, static_cast<P*>(nullptr));
  }

  ORBITSCAN_INLINE void step(const P* c, const P& t, const P* x, P* next) {
    P slopes[at_least_one(Model::slopes)];
    Model::linearize(c, t, x, next, slopes);
    for (int j = 0; j < count_; ++j) Model::push(c, slopes, vectors_ + j * n, vectors_ + j * n);
  }

  [[gnu::noinline]] void tidy(P& lost) {
    if (careful_) return orthonormalise_carefully<n>(vectors_, count_, growth_);
    orthogonalise<n>(vectors_, count_, doublings_, inverse_squares_, lost);
  }

  void store(const Advance& job, const Lanes<P>& lanes) {
    for (int j = 0; j < count_; ++j)
      growth_[j] = growth_[j] + normalise<n>(vectors_ + j * n, doublings_[j]);
    lanes.store_rows(job.tangent, count_ * n, count_ * n, vectors_);
    lanes.store_rows(job.growth, count_, count_, growth_);
  }

 private:
  int count_;
  bool careful_;
  P* vectors_;
  P* growth_;
  P* inverse_squares_;
  typename P::Bits* doublings_;
};

/// At most 0 where every variable of `x` is within `tolerance` of `anchor`, relative to its size.
template <int N, class P>
ORBITSCAN_INLINE P miss_of(const P* x, const P* anchor, double tolerance) {
  P miss = -infinity;
  ORBITSCAN_UNROLL
  for (int i = 0; i < N; ++i)
    miss = greater(miss, fma(abs(anchor[i]), P(-tolerance), abs(x[i] - anchor[i])));
  return miss;
}

template <class Model, class P, class Carried>
[[gnu::noinline]] void advance_with(const Advance& job) {
  constexpr int n = Model::variables;
  const auto [orbits, start, steps] = job.stretch;
  const int interval = job.interval;
  const double limit = job.bound * job.bound;
  for (int first = 0; first < orbits.count; first += P::lanes) {
    Lanes<P> lanes(orbits.rows, first, orbits.count);
    P c[at_least_one(Model::constants)];
    P x[n];
    P anchor[n];
    lanes.load_rows(orbits.constants, Model::constants, Model::constants, c);
    lanes.load_rows(orbits.state, n, n, x);
    lanes.load_rows(job.anchor, n, n, anchor);
    P miss = lanes.load(job.miss, 1, 0);
    P large = 0.0;
    P lost = 0.0;
    Carried tangents(job, lanes);

    for (Steps t = start; t < start + steps;) {
      // The sum of squares costs one operation a variable and keeps any NaN. While it stays below
      // the bound's square, no step of the block can have passed the bound.
      P squares = 0.0;
      for (const Steps end = t + interval < start + steps ? t + interval : start + steps; t < end;
           ++t) {
        P next[n];
        tangents.step(c, static_cast<double>(t), x, next);
        copy<n>(next, x);
        squares = add_squares<n>(x, squares);
      }
      large = select(squares < limit, large, P(1.0));
      miss = lesser(miss_of<n>(x, anchor, same_state), miss);
      tangents.tidy(lost);
    }

    const Unpacked<P> is_large(large);
    const Unpacked<P> is_lost(lost);
    for (int lane = 0; lane < lanes.used(); ++lane) {
      Outcome& outcome = job.outcome[lanes.row(lane)];
      outcome = is_lost[lane] != 0 ? Outcome::tangents_lost : Outcome::advanced;
      if (is_large[lane] != 0 && job.bound > 0) outcome = Outcome::maybe_escaped;
      if (outcome != Outcome::advanced) lanes.drop(lane);
    }
    lanes.store_rows(orbits.state, n, n, x);
    lanes.store(job.miss, 1, 0, miss);
    tangents.store(job, lanes);
  }
}

/// A small model seldom needs the general form, and compiles sooner with a narrow one.
template <class Model>
using GeneralPack = Pack<(Model::variables > 3 ? Model::registers : 1)>;

template <class Model>
void advance(const Advance& job) {
  using Wide = Pack<Model::registers>;
  if (job.vectors == 0) return advance_with<Model, Wide, NoTangents<Model, Wide>>(job);
  if constexpr (Model::variables <= 3 && !Model::is_tape) {
    // An orbit that needs a shorter interval is ill conditioned, and so is its determinant.
    if (job.vectors >= Model::variables - 1 && job.interval >= 4) {
      return advance_with<Model, Wide, TangentsAndVolume<Model, Wide>>(job);
    }
  }
  advance_with<Model, GeneralPack<Model>, Tangents<Model, GeneralPack<Model>>>(job);
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
