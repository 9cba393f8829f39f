// The three ways in which a pack of a map's orbits carries tangent vectors. Each takes a `step`
// along with the state, is tidied at the end of a block, and stores its growth in the job's rows.
#pragma once

#include "kernels/map_trail.hpp"
#include "kernels/spread_tangents.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model, class P>
struct NoTangents {
  static constexpr int orbits_in_pack(const Advance& /*job*/) { return P::lanes; }
  ORBITSCAN_INLINE NoTangents(const Advance& /*job*/, const Lanes<P>& /*lanes*/) {}
  ORBITSCAN_INLINE void step(const P* c, const P& t, const P* x, P* next) {
    Model::step(c, t, x, next);
  }
  ORBITSCAN_INLINE void tidy(P& /*lost*/) {}
  ORBITSCAN_INLINE void store(const Advance& /*job*/, const Lanes<P>& /*lanes*/) {}
};

/// Tangent vectors are stored and orthogonalised in each variable's own unit, and carried as they
/// are.
template <int N, class P>
struct TangentUnits {
  ORBITSCAN_INLINE TangentUnits(const double* table, const Lanes<P>& lanes) {
    if constexpr (N > 1) lanes.load_rows(table, N, N, units);
  }
  ORBITSCAN_INLINE void to_plain(P* vectors, int count) const {
    each_component(vectors, count,
                   [](P& component, const P& unit) { component = component * unit; });
  }
  /// The inverse of a power of two is exact in the exponent bits.
  ORBITSCAN_INLINE void to_units(P* vectors, int count) const {
    each_component(vectors, count, [](P& component, const P& unit) {
      component = component * P::from_bits(typename P::Bits(2046ULL << 52) - bits_of(unit));
    });
  }
  template <class Change>
  ORBITSCAN_INLINE void each_component(P* vectors, int count, Change change) const {
    if constexpr (N == 1) return;
    ORBITSCAN_UNROLL
    for (int j = 0; j < count; ++j) {
      ORBITSCAN_UNROLL
      for (int i = 0; i < N; ++i) change(vectors[j * N + i], units[i]);
    }
  }

  P units[N];
};

/// For up to three variables: all vectors but the last, whose growth is the determinant's less
/// theirs. The most contracting direction is then never carried, so it cannot be lost.
template <class Model, class P>
class TangentsAndDeterminant {
  static constexpr int n = Model::variables;
  static constexpr int carried = n - 1;

 public:
  static constexpr int orbits_in_pack(const Advance& /*job*/) { return P::lanes; }

  ORBITSCAN_INLINE TangentsAndDeterminant(const Advance& job, const Lanes<P>& lanes)
      : units_(job.units, lanes), wants_last_(job.vectors == n) {
    ORBITSCAN_UNROLL
    for (int j = 0; j < carried; ++j) {
      lanes.load_rows(job.tangent + j * n, job.vectors * n, n, vectors_ + j * n);
      log2_scale_[j] = 0;
    }
    TangentUnits<n, P>(job.units, lanes).to_plain(vectors_, carried);
  }

  ORBITSCAN_INLINE void step(const P* c, const P& t, const P* x, P* next) {
    P terms[at_least_one(Model::jacobian_terms)];
    Model::linearize(c, t, x, next, terms);
    ORBITSCAN_UNROLL
    for (int j = 0; j < carried; ++j)
      Model::jacobian_times(c, terms, vectors_ + j * n, vectors_ + j * n);
    P determinant;
    Model::determinant(c, terms, &determinant);
    determinant_ = determinant_ * determinant;
  }

  ORBITSCAN_INLINE void tidy(P& lost) {
    P inverse_squares[at_least_one(carried)];
    units_.to_units(vectors_, carried);
    orthogonalise<n>(vectors_, carried, log2_scale_, inverse_squares, lost);
    units_.to_plain(vectors_, carried);
    // Subnormals are flushed, so a product that underflowed inside the block is still 0 here.
    const P square = determinant_ * determinant_;
    if (wants_last_) lost = select((P(0x1p-1000) < square) & (square < 0x1p1000), lost, P(1.0));
    determinant_ = determinant_ * rescale_by_power_of_two(square, determinant_log2_scale_);
  }

  ORBITSCAN_INLINE void store(const Advance& job, const Lanes<P>& lanes) {
    const auto add_growth = [&](int j, const P& growth) __attribute__((always_inline)) {
      lanes.store(job.growth, job.vectors, j, lanes.load(job.growth, job.vectors, j) + growth);
    };
    TangentUnits<n, P>(job.units, lanes).to_units(vectors_, carried);
    P rest = log_growth(determinant_log2_scale_, determinant_ * determinant_);
    ORBITSCAN_UNROLL
    for (int j = 0; j < carried; ++j) {
      const P growth = normalise<n>(vectors_ + j * n, log2_scale_[j]);
      lanes.store_rows(job.tangent + j * n, job.vectors * n, n, vectors_ + j * n);
      add_growth(j, growth);
      rest = rest - growth;
    }
    if (wants_last_) add_growth(carried, rest);
  }

 private:
  /// A lone vector is only rescaled between blocks, which needs no units.
  TangentUnits<(carried > 1 ? n : 1), P> units_;
  P vectors_[at_least_one(carried * n)];
  typename P::Bits log2_scale_[at_least_one(carried)];
  P determinant_ = 1.0;
  typename P::Bits determinant_log2_scale_ = 0;
  bool wants_last_;
};

/// Any number of vectors, kept in scratch memory, so that the code does not grow with them.
template <class Model, class P>
class Tangents {
  static constexpr int n = Model::variables;

 public:
  static unsigned long scratch_size(int vectors) { return sizeof(P) * vectors * (n + 3); }
  static int orbits_in_pack(const Advance& job) {
    return layout_of(job).is_spread() ? 1 : P::lanes;
  }

  Tangents(const Advance& job, const Lanes<P>& lanes)
      : units_(job.units, lanes),
        layout_(layout_of(job)),
        vectors_carried_(job.vectors),
        count_(layout_.packs()),
        careful_(job.interval == 1),
        share_(job.share),
        vectors_(reinterpret_cast<P*>(static_cast<char*>(job.scratch) + trails_size<Model>)),
        growth_(vectors_ + count_ * n),
        inverse_squares_(growth_ + count_),
        log2_scale_(reinterpret_cast<typename P::Bits*>(inverse_squares_ + count_)) {
    exchange(job, lanes, P::lanes,
             [](P& pack, int lane, double& stored) { set_lane(pack, lane, stored); });
    for (int j = 0; j < count_; ++j) log2_scale_[j] = 0;
    // TangentsAndDeterminant leaves the last vector behind.
    if (n <= 3) orthonormalise_carefully<n>(vectors_, count_, static_cast<P*>(nullptr));
    units_.to_plain(vectors_, count_);
  }

  ORBITSCAN_INLINE void step(const P* c, const P& t, const P* x, P* next) {
    if constexpr (n < least_spread_variables) {
      carry(c, t, x, next, 0, count_);
    } else {
      if (share_.run != nullptr && behind_.steps++ == 0) behind_.start_at(c, t, x);
      carry_out_of_line(c, t, x, next, 0, share_.run == nullptr ? count_ : 0);
    }
  }

  [[gnu::noinline]] void tidy(P& lost) {
    if constexpr (n >= least_spread_variables) {
      if (behind_.steps > 0) catch_up();
    }
    units_.to_units(vectors_, count_);
    if (careful_) {
      orthonormalise_carefully<n>(vectors_, count_, growth_);
    } else if (layout_.is_spread()) {
      orthogonalise_spread<n>(vectors_, vectors_carried_, log2_scale_, inverse_squares_, lost,
                              share_);
    } else {
      orthogonalise<n>(vectors_, count_, log2_scale_, inverse_squares_, lost);
    }
    units_.to_plain(vectors_, count_);
  }

  void store(const Advance& job, const Lanes<P>& lanes) {
    units_.to_units(vectors_, count_);
    for (int j = 0; j < count_; ++j) {
      growth_[j] = growth_[j] + normalise<n>(vectors_ + j * n, log2_scale_[j]);
    }
    exchange(job, lanes, layout_.is_spread() ? P::lanes : lanes.used(),
             [&](const P& pack, int lane, double& stored) {
               if (!lanes.is_dropped(layout_.is_spread() ? 0 : lane))
                 stored = lane_of<double>(pack, lane);
             });
  }

 private:
  /// The steps that vectors have yet to take. Those that are shared out take a block's at once.
  struct Behind {
    void start_at(const P* constants, const P& t, const P* state) {
      c = constants;
      time = t;
      copy<n>(state, x);
    }

    int steps = 0;
    const P* c;
    P time;
    P x[n];
  };

  ORBITSCAN_INLINE void carry(const P* c, const P& t, const P* x, P* next, int first, int end) {
    JacobianTermStore<Model, P> store;
    P* terms = store;
    Model::linearize(c, t, x, next, terms);
    for (int j = first; j < end; ++j)
      Model::jacobian_times(c, terms, vectors_ + j * n, vectors_ + j * n);
  }

  [[gnu::noinline]] void carry_out_of_line(const P* c, const P& t, const P* x, P* next, int first,
                                           int end) {
    carry(c, t, x, next, first, end);
  }

  void catch_up() {
    // Each task repeats the state's steps, so there are no more than threads.
    const int tasks = count_ < share_.threads ? count_ : share_.threads;
    for_each_shared(share_, tasks, [&](int task) {
      P x[n];
      copy<n>(behind_.x, x);
      for (int k = 0; k < behind_.steps; ++k) {
        carry_out_of_line(behind_.c, behind_.time + P(k), x, x, count_ * task / tasks,
                          count_ * (task + 1) / tasks);
      }
    });
    behind_.steps = 0;
  }

  static VectorLayout<n, P> layout_of(const Advance& job) {
    return {job.vectors, job.stretch.orbits.count, job.interval > 1};
  }

  /// Calls `move(pack, lane, stored)` for the vectors and their growth in the first `used` lanes.
  template <class Move>
  void exchange(const Advance& job, const Lanes<P>& lanes, int used, Move move) {
    for (int lane = 0; lane < used; ++lane) {
      for (int pack = 0; pack < count_; ++pack) {
        const int j = layout_.vector_at(pack, lane);
        const long at = lanes.row(lane) * job.vectors + j;
        double spare = 0;
        for (int i = 0; i < n; ++i) {
          move(vectors_[pack * n + i], lane, j < 0 ? spare : job.tangent[at * n + i]);
        }
        move(growth_[pack], lane, j < 0 ? spare : job.growth[at]);
      }
    }
  }

  TangentUnits<n, P> units_;
  VectorLayout<n, P> layout_;
  int vectors_carried_;
  int count_;  ///< of packs
  bool careful_;
  Share share_;
  Behind behind_;
  P* vectors_;
  P* growth_;
  P* inverse_squares_;
  typename P::Bits* log2_scale_;
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
