// Sums over a map's states, for `StatisticsSums`. The hot loop only leaves a trail of its states,
// and that is added up after each block: so no step is taken twice, and the loop keeps its
// registers.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/tangent.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// The sums of one register of orbits.
template <class Model>
class RegisterSums {
  using P = Pack<1>;
  static constexpr int n = Model::variables;
  static constexpr int outputs = n + Model::auxiliaries;

 public:
  /// Starts on the orbit in `row`.
  [[gnu::noinline]] void load(const Advance& job, int lane, long row) {
    exchange(job.sums, row, [lane](P& pack, double stored) { set_lane(pack, lane, stored); });
    for (int i = 0; i < Model::constants && outputs > n; ++i) {
      set_lane(c_[i], lane, job.stretch.orbits.constants[row * Model::constants + i]);
    }
    for (int i = 0; i < 2 && job.sums.turns != nullptr; ++i) {
      const double centre = job.sums.centre[2 * row + i];
      set_lane(centre_[i], lane, centre);
      set_lane(i == 0 ? arm_.x : arm_.y, lane, job.stretch.orbits.state[row * n + i] - centre);
    }
  }

  [[gnu::noinline]] void store(const StatisticsSums& sums, int lane, long row) {
    exchange(sums, row,
             [lane](const P& pack, double& stored) { stored = lane_of<double>(pack, lane); });
  }

  /// `trail` has the states after the steps from `start` to `end`, with `stride` registers from one
  /// variable to the next.
  [[gnu::noinline]] void add(const Advance& job, const P* trail, int stride, Steps start,
                             Steps end) {
    if (job.sums.weights != nullptr) {
      return weigh(trail, stride, job.sums.weights + (start - job.stretch.start), end - start);
    }
    if (n == 1 || job.sums.turns == nullptr) return summarise<false>(trail, stride, start, end);
    if constexpr (n > 1) {
      if (job.sums.counts_acute) count_acute(trail, stride, end - start);
      summarise<true>(trail, stride, start, end);
    }
  }

 private:
  template <class Move>
  void exchange(const StatisticsSums& sums, long row, Move move) {
    for (int i = 0; i < 3 * outputs; ++i) move(summary_[i], sums.summary[row * 3 * outputs + i]);
    for (int i = 0; i < n && sums.weights != nullptr; ++i) {
      move(weighted_[i], sums.weighted[row * n + i]);
    }
    if (sums.turns == nullptr) return;
    move(turns_[0], sums.turns[row].full_turns);
    move(turns_[1], sums.turns[row].clockwise);
    move(turns_[2], sums.turns[row].acute);
  }

  /// The vector from the centre to an orbit.
  struct Arm {
    P x;
    P y;

    /// Whether its angle is in [pi, 2 pi).
    ORBITSCAN_INLINE P::Truth is_below() const { return select(y == 0.0, x, y) < 0.0; }
  };

  template <bool CountsTurns>
  ORBITSCAN_INLINE void summarise(const P* trail, int stride, Steps time, Steps end) {
    Arm arm = arm_;
    P::Truth was_below = arm.is_below();
    P::Bits full_turns = 0;
    P::Bits clockwise = 0;
    P least[outputs];
    P greatest[outputs];
    P sum[outputs];
    copy<outputs>(summary_, least);
    copy<outputs>(summary_ + outputs, greatest);
    copy<outputs>(summary_ + 2 * outputs, sum);
    for (; time < end; trail += n * stride) {
      P x[outputs];
      ORBITSCAN_UNROLL
      for (int i = 0; i < n; ++i) x[i] = trail[i * stride];
      Model::auxiliary(c_, P(static_cast<double>(++time)), x, x + n);
      ORBITSCAN_UNROLL
      for (int i = 0; i < outputs; ++i) {
        least[i] = lesser(least[i], x[i]);
        greatest[i] = greater(greatest[i], x[i]);
        sum[i] = sum[i] + x[i];
      }
      if constexpr (CountsTurns) {
        const Arm next{x[0] - centre_[0], x[1] - centre_[1]};
        const P::Truth backwards = arm.x * next.y < arm.y * next.x;
        const P::Truth below = next.is_below();
        // Within a half of the plane the angle falls by going backwards, and between the two by
        // leaving the lower.
        full_turns =
            counted(full_turns, backwards ^ ((backwards ^ was_below) & (was_below ^ below)));
        clockwise = counted(clockwise, backwards);
        arm = next;
        was_below = below;
      }
    }
    arm_ = arm;
    turns_[0] = turns_[0] + whole_number<P>(full_turns);
    turns_[1] = turns_[1] + whole_number<P>(clockwise);
    copy<outputs>(least, summary_);
    copy<outputs>(greatest, summary_ + outputs);
    copy<outputs>(sum, summary_ + 2 * outputs);
  }

  ORBITSCAN_INLINE void weigh(const P* trail, int stride, const double* weights, Steps steps) {
    for (int i = 0; i < n; ++i) {
      const P least = summary_[i];
      const P inverse_width = P(1.0) / (summary_[outputs + i] - least);
      P sum = weighted_[i];
      for (Steps step = 0; step < steps; ++step) {
        const P u = (trail[(step * n + i) * stride] - least) * inverse_width;
        const P arch = fma(-u, u, u);
        sum = arch * weights[step] * arch + sum;
      }
      weighted_[i] = sum;
    }
  }

  ORBITSCAN_INLINE void count_acute(const P* trail, int stride, Steps steps) {
    for (Arm arm = arm_; steps > 0; --steps, trail += n * stride) {
      const Arm next{trail[0] - centre_[0], trail[stride] - centre_[1]};
      turns_[2] = turns_[2] + select(P(0.0) < fma(arm.x, next.x, arm.y * next.y), P(1.0), P(0.0));
      arm = next;
    }
  }

  P c_[at_least_one(Model::constants)];
  P summary_[3 * outputs];
  P weighted_[n];
  P centre_[2];
  Arm arm_;
  P turns_[3];
};

/// The trail of a pack of orbits, in scratch memory.
template <class Model, class P>
struct Trail {
  static constexpr int registers = P::lanes / simd::width;

  [[gnu::noinline]] void load(const Advance& job, const Lanes<P>& lanes) {
    for (int lane = 0; lane < P::lanes; ++lane) {
      sums[lane / simd::width].load(job, lane % simd::width, lanes.row(lane));
    }
  }

  [[gnu::noinline]] void add(const Advance& job, const Lanes<P>& lanes, Steps start, Steps end) {
    for (int i = 0; i * simd::width < lanes.used(); ++i) {
      sums[i].add(job, reinterpret_cast<const Pack<1>*>(states) + i, registers, start, end);
    }
  }

  [[gnu::noinline]] void store(const Advance& job, const Lanes<P>& lanes) {
    for (int lane = 0; lane < lanes.used(); ++lane) {
      if (lanes.is_dropped(lane)) continue;
      sums[lane / simd::width].store(job.sums, lane % simd::width, lanes.row(lane));
    }
  }

  P states[block_steps * Model::variables];
  RegisterSums<Model> sums[registers];
};

/// The trails of all the packs in flight come first in scratch memory.
template <class Model>
constexpr unsigned long trails_size = Model::interleaved *
                                      sizeof(Trail<Model, Pack<Model::registers>>);

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
