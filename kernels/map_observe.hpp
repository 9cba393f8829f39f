// Closer looks at a map's orbits. Each repeats the hot loop's states bit
// for bit, so the engine can replay any stretch from a saved state, and the hot loop stays lean.
#pragma once

#include "kernels/map_walks.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model>
class MapObservers {
  using P = SidePack<Model>;
  static constexpr int n = Model::variables;
  static constexpr int outputs = n + Model::auxiliaries;

  /// One pack of orbits on its way through a stretch.
  struct Replay {
    ORBITSCAN_INLINE Replay(const Stretch& stretch, int first)
        : lanes(stretch.orbits.rows, first, stretch.orbits.count),
          time(stretch.start),
          end(stretch.start + stretch.steps) {
      lanes.load_rows(stretch.orbits.constants, Model::constants, Model::constants, c);
      lanes.load_rows(stretch.orbits.state, n, n, x);
    }

    /// Takes the next step, if the stretch has one.
    ORBITSCAN_INLINE bool step() {
      if (time == end) return false;
      take_step<Model>(c, time++, x);
      return true;
    }

    ORBITSCAN_INLINE void find_outputs() {
      Model::auxiliary(c, P(static_cast<double>(time)), x, x + n);
    }
    ORBITSCAN_INLINE void store(const Stretch& stretch) {
      lanes.store_rows(stretch.orbits.state, n, n, x);
    }

    Lanes<P> lanes;
    Steps time;
    Steps end;
    P c[at_least_one(Model::constants)];
    P x[outputs];
  };

 public:
  static void find_escape(const Stretch& stretch, double bound, Escape* escapes) {
    for (int first = 0; first < stretch.orbits.count; first += P::lanes) {
      Replay replay(stretch, first);
      P after = 0.0;
      P last[n];
      copy<n>(replay.x, last);
      for (double steps = 1; any(after == 0.0) && replay.step(); ++steps) {
        const auto inside = after == 0.0;
        for (int i = 0; i < n; ++i) last[i] = select(inside, replay.x[i], last[i]);
        after = select(inside & !(largest_component<n>(replay.x) <= bound), P(steps), after);
      }
      P largest = 0.0;
      for (int i = 0; i < n; ++i) largest = greater(abs(last[i]), largest);
      const Unpacked<P> steps(after);
      const Unpacked<P> size(largest);
      for (int lane = 0; lane < replay.lanes.used(); ++lane) {
        escapes[replay.lanes.row(lane)] = {static_cast<Steps>(steps[lane]), size[lane] <= bound};
      }
      replay.lanes.store_rows(stretch.orbits.state, n, n, last);
    }
  }

  /// Leaves the states as they were.
  static void find_return(const Stretch& stretch, double tolerance, const double* weights,
                          Return* returns) {
    for (int first = 0; first < stretch.orbits.count; first += P::lanes) {
      Replay replay(stretch, first);
      P anchor[n];
      P weight[n];
      copy<n>(replay.x, anchor);
      replay.lanes.load_rows(weights, n, n, weight);
      P same_after = 0.0;
      P nearest_after = 0.0;
      P nearest = infinity;
      // No state that is the same is farther than this. Most steps are farther than both.
      P surely_other = 0.0;
      for (int i = 0; i < n; ++i) {
        surely_other = greater(abs(anchor[i]) * weight[i] * (2 * tolerance), surely_other);
      }
      P worth_a_look = infinity;
      for (double steps = 1; replay.step(); ++steps) {
        P distance = abs(replay.x[0] - anchor[0]) * weight[0];
        ORBITSCAN_UNROLL
        for (int i = 1; i < n; ++i) {
          distance = greater(distance, abs(replay.x[i] - anchor[i]) * weight[i]);
        }
        if (!any(distance <= worth_a_look)) continue;
        P x[n];
        ORBITSCAN_UNROLL
        for (int i = 0; i < n; ++i) x[i] = select(weight[i] == 0.0, anchor[i], replay.x[i]);
        const auto searching = (same_after == 0.0) & (distance <= worth_a_look);
        const auto same = searching & (miss_of<n>(x, anchor, tolerance) <= 0.0);
        const auto nearer = same | (searching & (distance < nearest));
        same_after = select(same, P(steps), same_after);
        nearest_after = select(nearer, P(steps), nearest_after);
        nearest = select(nearer, distance, nearest);
        worth_a_look = select(same_after == 0.0, greater(nearest, surely_other), P(-1.0));
        if (!any(same_after == 0.0)) break;
      }
      const Unpacked<P> same(same_after);
      const Unpacked<P> near(nearest_after);
      const Unpacked<P> distance(nearest);
      for (int lane = 0; lane < replay.lanes.used(); ++lane) {
        returns[replay.lanes.row(lane)] = {static_cast<Steps>(same[lane]), distance[lane] == 0,
                                           static_cast<Steps>(near[lane]), distance[lane]};
      }
    }
  }

  static void record(const Stretch& stretch, double* samples, long row_length) {
    for (int first = 0; first < stretch.orbits.count; first += P::lanes) {
      Replay replay(stretch, first);
      double* sample = samples;
      do {
        replay.find_outputs();
        replay.lanes.store_rows(sample, row_length, outputs, replay.x);
        sample += outputs;
      } while (replay.step());
      replay.store(stretch);
    }
  }

  static void align(const Stretch& stretch, double* frames) {
    constexpr int width = 2 * n + 2;
    for (int first = 0; first < stretch.orbits.count; first += P::lanes) {
      Replay replay(stretch, first);
      P frame[width];
      replay.lanes.load_rows(frames, width, width, frame);
      P& a = frame[2 * n];
      P& b = frame[2 * n + 1];
      JacobianTermStore<Model, P> store;
      P* terms = store;
      while (replay.time < replay.end && any(P(0.0) < b)) {
        Model::linearize(replay.c, P(static_cast<double>(replay.time++)), replay.x, replay.x,
                         terms);
        P diagonal[2];
        P along = 0.0;
        for (int j = 0; j < 2; ++j) {
          P* v = frame + j * n;
          Model::jacobian_times(replay.c, terms, v, v);
          if (j == 1) subtract_multiple<n>(v, along = dot<n>(v, frame), frame);
          diagonal[j] = sqrt(dot<n>(v, v));
          scale<n>(v, P(1.0) / diagonal[j]);
        }
        const P next_a = fma(diagonal[0], a, along * b);
        const P next_b = diagonal[1] * b;
        const P shrink = P(1.0) / sqrt(fma(next_a, next_a, next_b * next_b));
        a = select(b == 0.0, a, next_a * shrink);
        b = select(b == 0.0, b, next_b * shrink);
      }
      replay.lanes.store_rows(frames, width, width, frame);
      replay.store(stretch);
    }
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
