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
    SlopeStore<Model, P> store;
    P* slopes = store;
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

/// One pack of orbits on its way through a stretch.
template <class Model, class P, class Carried>
class Convoy {
  static constexpr int n = Model::variables;

 public:
  ORBITSCAN_INLINE Convoy(const Advance& job, const Lanes<P>& lanes)
      : tangents_(job, lanes), miss_(lanes.load(job.miss, 1, 0)) {
    lanes.load_rows(job.stretch.orbits.constants, Model::constants, Model::constants, c_);
    lanes.load_rows(job.stretch.orbits.state, n, n, x_);
    lanes.load_rows(job.anchor, n, n, anchor_);
  }

  ORBITSCAN_INLINE void step(Steps time) {
    tangents_.step(c_, static_cast<double>(time), x_, x_);
    squares_ = add_squares<n>(x_, squares_);
  }

  /// The sum of squares costs one operation a variable and keeps any NaN. While it stays below the
  /// bound's square, no step of the block can have passed the bound.
  ORBITSCAN_INLINE void end_block(double limit) {
    large_ = select(squares_ < limit, large_, P(1.0));
    squares_ = 0.0;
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
  P squares_ = 0.0;
  P large_ = 0.0;
  P lost_ = 0.0;
};

/// Convoys take each step in turn. Unlike the registers of a pack they are then out of phase, so
/// one's division overlaps another's products.
template <class Model, class P, class Carried, int... convoy>
[[gnu::noinline]] void advance_convoys(const Advance& job, PackOf<convoy...>* /*count*/) {
  const auto [orbits, start, steps] = job.stretch;
  const int interval = job.interval;
  const double limit = job.bound * job.bound;
  for (int first = 0; first < orbits.count; first += P::lanes * int{sizeof...(convoy)}) {
    Lanes<P> lanes[]{Lanes<P>(orbits.rows, first + convoy * P::lanes, orbits.count)...};
    Convoy<Model, P, Carried> convoys[]{{job, lanes[convoy]}...};
    for (Steps t = start, end = start + steps; t < end;) {
      for (const Steps block_end = t + interval < end ? t + interval : end; t < block_end; ++t) {
        (convoys[convoy].step(t), ...);
      }
      (convoys[convoy].end_block(limit), ...);
    }
    (convoys[convoy].store(job, lanes[convoy]), ...);
  }
}

template <class Model, class P, template <class, class> class Carried, int Convoys>
void advance_with(const Advance& job) {
  advance_convoys<Model, P, Carried<Model, P>>(job, static_cast<Pack<Convoys>*>(nullptr));
}

/// A small model seldom needs the general form, and compiles sooner with a narrow one.
template <class Model>
using GeneralPack = Pack<(Model::variables > 3 ? Model::registers : 1)>;

template <class Model>
void advance(const Advance& job) {
  using Wide = Pack<Model::registers>;
  if (job.vectors == 0) return advance_with<Model, Wide, NoTangents, Model::convoys>(job);
  if constexpr (Model::variables <= 3 && !Model::is_tape) {
    // An orbit that needs a shorter interval is ill conditioned, and so is its determinant.
    if (job.vectors >= Model::variables - 1 && job.interval >= 4) {
      return advance_with<Model, Wide, TangentsAndVolume, Model::convoys>(job);
    }
  }
  advance_with<Model, GeneralPack<Model>, Tangents, 1>(job);
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
