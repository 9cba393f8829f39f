// The orbits of a flow that are in the lanes just now. Each has its own time and step, and as soon
// as one reaches its end the next row takes its lane.
#pragma once

#include "kernels/flow_events.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Calls `each(field of a, field of b)` for all the fields of two `CrossingsOf`.
template <class A, class B, class Each>
void pair_fields(A& a, B& b, Each each) {
  each(a.count, b.count);
  each(a.last_time, b.last_time);
  each(a.last_gap, b.last_gap);
  each(a.longest_gap, b.longest_gap);
  each(a.hasty, b.hasty);
  each(a.surface, b.surface);
  each(a.is_free, b.is_free);
  each(a.has_started, b.has_started);
  each(a.snag, b.snag);
}

template <class Model, class P, FlowStepper<P> Stepper>
struct FlowLanes {
  static constexpr int n = Model::variables;
  static constexpr int outputs = n + Model::auxiliaries;

  /// The vectors' growth is then taken step by step: see flow_vectors.hpp.
  static constexpr bool keeps_accounts = StiffStepper<Stepper> || HasSurfaces<Model>;
  static constexpr int own_packs(int vectors) {
    return 2 * vectors + (keeps_accounts ? 6 * vectors + n * (1 + vectors) : 0);
  }
  static unsigned long scratch_size(int vectors) {
    return sizeof(P) * (Stepper::packs_needed(vectors) + own_packs(vectors));
  }

  explicit FlowLanes(const Integrate& job)
      : job(job),
        layout(job.vectors, job.orbits.count),
        inverse_squares(static_cast<P*>(job.scratch)),
        log2_scale(reinterpret_cast<typename P::Bits*>(inverse_squares + job.vectors)),
        doubt(inverse_squares + 2 * job.vectors),
        jump_growth(doubt + job.vectors),
        stepper(layout.packs(), inverse_squares + own_packs(job.vectors)) {
    for (int i = 0; i < own_packs(job.vectors); ++i) inverse_squares[i] = 0.0;
    for (int j = 0; j < job.vectors; ++j) log2_scale[j] = 0;
    for (int lane = 0; lane < P::lanes; ++lane) fill(lane);
  }

  /// Puts the next row in a lane, or leaves it idle.
  void fill(int lane) {
    const bool has_next = next_row < job.orbits.count;
    rows[lane] = echoes(lane) ? rows[0] : has_next ? job.orbits.rows[next_row++] : -1;
    const bool idle = rows[lane] < 0;
    set_lane(attempts_left, lane, idle ? infinity : job.max_attempts);
    set_lane(met_nan, lane, 0.0);
    if (idle) return;
    ++busy;
    exchange(lane, [](auto& pack, int at, const auto& stored) { set_lane(pack, at, stored); });
    for (int i = 0; i < n; ++i) {
      const long at = long{rows[lane]} * n + i;
      set_lane(scales[i].floor, lane, job.floors[at]);
      set_lane(scales[i].scale, lane, job.scales[at]);
      set_lane(scales[i].tangent_weight, lane, 1 / (job.units[at] * job.tangent_slack[rows[lane]]));
      set_lane(inverse_units[i], lane, 1 / job.units[at]);
      set_lane(units[i], lane, job.units[at]);
      set_lane(least[i], lane, job.floors[at] == 0 ? least_population : -infinity);
      has_units = has_units || job.units[at] != 1;
    }
    convert_tangents(lane, [](double stored, double unit) { return stored * unit; });
    for (int i = 0; i < Model::constants; ++i) {
      set_lane(c[i], lane, job.orbits.constants[long{rows[lane]} * Model::constants + i]);
    }
    for (int i = 0; i < 2 * n && job.sections.anchors != nullptr; ++i) {
      set_lane(anchor[i], lane, job.sections.anchors[2L * n * rows[lane] + i]);
    }
    const double longest = !StiffStepper<Stepper> ? clock(lane).longest_explicit_step
                           : job.vectors > 0      ? clock(lane).longest_step
                                                  : 0;
    set_lane(longest_step, lane, longest > 0 ? longest : infinity);
    aim(lane);
    set_lane(output_time, lane, clock(lane).output_time);
  }

  /// At the orbit's end, or at its next stop if that comes first.
  void aim(int lane) {
    const Clock& own = clock(lane);
    set_lane(end, lane, own.stop < own.end ? own.stop : own.end);
    set_lane(allowed_error, lane, own.crosses_edge ? infinity : 1.0);
  }

  /// Writes a lane's orbit back to its row.
  void release(int lane, bool escaped) {
    convert_tangents(lane, [](double plain, double unit) { return plain / unit; });
    exchange(lane,
             []<class T>(const auto& pack, int at, T& stored) { stored = lane_of<T>(pack, at); });
    if (!echoes(lane))
      clock(lane).attempts += job.max_attempts - lane_of<double>(attempts_left, lane);
    clock(lane).met_nan = lane_of<double>(met_nan, lane) != 0;
    clock(lane).escaped = escaped;
    --busy;
  }

  [[nodiscard]] Clock& clock(int lane) const { return job.clocks[rows[lane]]; }
  /// Whether the lane only follows the first one's orbit, to carry more of its vectors.
  [[nodiscard]] bool echoes(int lane) const { return lane > 0 && layout.is_spread(); }
  [[nodiscard]] auto is_busy() const { return attempts_left < infinity; }

  const Integrate& job;
  const VectorLayout<n, P> layout;
  P* inverse_squares;
  typename P::Bits* log2_scale;
  P* doubt;
  P* jump_growth;  ///< followed by room for four numbers for each vector, a state and the vectors
  Stepper stepper;
  int rows[P::lanes];
  int next_row = 0;
  int busy = 0;
  P time = 0.0;
  P step = 0.0;
  P end = 0.0;
  P output_time = 0.0;
  P attempts_left = 0.0;
  P trough = 0.0;
  P met_nan = 0.0;
  P divergence = 0.0;
  P longest_step = 0.0;
  P stiff_decay = 0.0;
  CrossingsOf<P> crossings{};
  P c[at_least_one(Model::constants)]{};
  P allowed_error = 1.0;
  ErrorScale<P> scales[n]{};
  P units[n]{};
  P inverse_units[n]{};
  bool has_units = false;  ///< some lane has had others than 1
  P least[n]{};            ///< a variable below this, on its own side of 0, is set to 0
  P anchor[2 * n]{};
  P summary[3 * outputs]{};

 private:
  template <class Convert>
  void convert_tangents(int lane, Convert convert) {
    for (int i = 0; i < layout.packs() * n && has_units; ++i) {
      P& component = stepper.now[n + i];
      set_lane(component, lane,
               convert(lane_of<double>(component, lane), lane_of<double>(units[i % n], lane)));
    }
  }

  /// Calls `move(pack, lane, stored)` for everything that an orbit both brings and takes away.
  template <class Move>
  void exchange(int lane, Move move) {
    const long row = rows[lane];
    const int k = job.vectors;
    move(time, lane, clock(lane).time);
    move(step, lane, clock(lane).step);
    move(trough, lane, clock(lane).trough);
    for (int i = 0; i < n; ++i) move(stepper.now[i], lane, job.orbits.state[row * n + i]);
    for (int i = 0; i < n; ++i) move(scales[i].peak, lane, job.peaks[row * n + i]);
    for (int pack = 0; pack < layout.packs(); ++pack) {
      const int j = layout.vector_at(pack, lane);
      P* vector = stepper.now + n * (1 + pack);
      for (int i = 0; i < n; ++i) {
        double spare = 0;
        move(vector[i], lane, j < 0 ? spare : job.tangent[(row * k + j) * n + i]);
      }
      if (j >= 0 && job.interval > 0) move(log2_scale[pack], lane, job.log2_scale[row * k + j]);
      if (!keeps_accounts || j < 0 || job.interval == 0) continue;
      move(doubt[pack], lane, job.doubt[row * k + j]);
      move(jump_growth[pack], lane, job.jump_growth[row * k + j]);
    }
    if constexpr (StiffStepper<Stepper>) move(stiff_decay, lane, clock(lane).stiff_decay);
    if constexpr (HasSurfaces<Model>) {
      pair_fields(crossings, clock(lane).crossings,
                  [&](P& pack, double& stored) { move(pack, lane, stored); });
    }
    if (k > 0) move(divergence, lane, job.divergence[row]);
    for (int i = 0; i < 3 * outputs && job.summary != nullptr; ++i) {
      move(summary[i], lane, job.summary[row * 3 * outputs + i]);
    }
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
