// The three ways in which a pack of a map's orbits carries tangent vectors. Each takes a `step`
// along with the state, is tidied at the end of a block, and stores its growth in the job's rows.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/tangent.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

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
    for (int j = 0; j < count_; ++j) {
      growth_[j] = growth_[j] + normalise<n>(vectors_ + j * n, doublings_[j]);
    }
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

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
