// For few orbits of a large model, the lanes hold one orbit's tangent vectors instead of many
// orbits. Every lane then follows the same state. Each vector goes through the same operations as
// otherwise, so the bits are the same.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/tangent.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Calls `task(index)` for each index below `count`, with the help of other threads if there is
/// any.
template <class Task>
ORBITSCAN_INLINE void for_each_shared(Share share, int count, Task task) {
  const auto call = [](void* context, int index) __attribute__((noinline)) {
    (*static_cast<Task*>(context))(index);
  };
  if (share.run != nullptr) return share.run(count, call, &task);
  for (int index = 0; index < count; ++index) call(&task, index);
}

/// Where the vectors are: vector j is in pack j, or if they are spread in lane j % lanes of pack
/// j / lanes. Spare lanes hold zeros.
template <int N, class P>
class VectorLayout {
 public:
  /// Spreads them if that is less work for so many `orbits`.
  VectorLayout(int vectors, int orbits, bool may_spread = true) : vectors_(vectors) {
    const auto packs_for = [](long count) { return (count + P::lanes - 1) / P::lanes; };
    // Moving vectors between lanes costs about a quarter more.
    is_spread_ =
        may_spread && 5 * orbits * (1 + packs_for(vectors)) < 4 * packs_for(orbits) * (1 + vectors);
  }

  [[nodiscard]] bool is_spread() const { return N >= least_spread_variables && is_spread_; }
  [[nodiscard]] int packs() const {
    return is_spread() ? (vectors_ + P::lanes - 1) / P::lanes : vectors_;
  }
  /// The vector that a lane of a pack holds, or -1.
  [[nodiscard]] int vector_at(int pack, int lane) const {
    const int vector = is_spread() ? pack * P::lanes + lane : pack;
    return vector < vectors_ ? vector : -1;
  }

 private:
  int vectors_;
  bool is_spread_;
};

/// One of the vectors in a pack, in every lane.
template <class P>
struct InEveryLane {
  ORBITSCAN_INLINE P operator[](int i) const { return lane_of<double>(pack[i], lane); }

  const P* pack;
  int lane;
};

/// `orthogonalise` for spread vectors. Each, once it is final, is taken out of the later ones in
/// its pack, and then the whole pack out of the later packs. `before` is room for a number in each
/// pack, and `lost` becomes 1 in every lane or in none.
template <int N, class P>
[[gnu::noinline]] void orthogonalise_spread(P* vectors, int count, typename P::Bits* log2_scale,
                                            P* before, P& lost, Share share) {
  const int packs = (count + P::lanes - 1) / P::lanes;
  P lane_numbers;
  for (int lane = 0; lane < P::lanes; ++lane) set_lane<double>(lane_numbers, lane, lane);
  for (int pack = 0; pack < packs; ++pack)
    before[pack] = dot<N>(vectors + pack * N, vectors + pack * N);
  for (int pack = 0; pack < packs; ++pack) {
    P* own = vectors + pack * N;
    double inverse_squares[P::lanes];
    for (int lane = 0; lane < P::lanes && pack * P::lanes + lane < count; ++lane) {
      const auto is_own = lane_numbers == P(lane);
      const P after = select(is_own, dot<N>(own, own), P(1.0));
      if (any(is_own & !keeps_digits(before[pack], after, pack + lane == 0))) lost = 1.0;
      const P factor = rescale_by_power_of_two(after, log2_scale[pack]);
      scale<N>(own, factor);
      inverse_squares[lane] = lane_of<double>(P(1.0) / (after * factor * factor), lane);
      const InEveryLane<P> u{own, lane};
      const P along = dot<N>(own, u) * inverse_squares[lane];
      subtract_multiple<N>(own, select(P(lane) < lane_numbers, along, P(0.0)), u);
    }
    // Fewer components than this are done before another thread could fetch them.
    constexpr int least_shared = 4096;
    const int later = packs - pack - 1;
    for_each_shared(later * N < least_shared ? Share() : share, later, [&](int index) {
      P* v = own + (1 + index) * N;
      for (int lane = 0; lane < P::lanes; ++lane) {
        const InEveryLane<P> u{own, lane};
        subtract_multiple<N>(v, dot<N>(v, u) * inverse_squares[lane], u);
      }
    });
  }
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
