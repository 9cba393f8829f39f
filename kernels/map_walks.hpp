// Short walks of an unforced map, each of its own length, for the search for cycles. They repeat
// the hot loop's states bit for bit.
#pragma once

#include "kernels/map_advance.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// One copy of a step serves all but the hot loop, unless it is small.
template <class Model, class P>
[[gnu::noinline]] void step_out_of_line(const P* c, Steps time, P* x) {
  Model::step(c, P(static_cast<double>(time)), x, x);
}

template <class Model, class P>
ORBITSCAN_INLINE void take_step(const P* c, Steps time, P* x) {
  if constexpr (Model::is_small) {
    Model::step(c, P(static_cast<double>(time)), x, x);
  } else {
    step_out_of_line<Model>(c, time, x);
  }
}

/// For all but the hot loop: enough registers to hide most of a step's latency.
template <class Model>
using SidePack = Pack<(Model::is_small && Model::registers * Model::interleaved > 3
                           ? 3
                           : Model::registers * Model::interleaved)>;

template <class Model>
class MapWalks {
  static constexpr int n = Model::variables;

  /// One pack of walks. Spare lanes repeat the last.
  template <class P>
  struct Party {
    ORBITSCAN_INLINE Party(const Walks& job, int first)
        : walks(job.walks + first),
          used(job.count - first < P::lanes ? job.count - first : P::lanes) {
      for (int lane = 0; lane < P::lanes; ++lane) {
        const Walk& walk = walks[lane < used ? lane : used - 1];
        const double* own = job.constants + long{walk.row} * Model::constants;
        for (int i = 0; i < Model::constants; ++i) set_lane(c[i], lane, own[i]);
        for (int i = 0; i < n; ++i) set_lane(x[i], lane, walk.from[i]);
      }
    }

    /// Calls `step()` until all have ended, and `finish(walk, lane)` for each as it does.
    template <class Step, class Finish>
    ORBITSCAN_INLINE void go(Step step, Finish finish) {
      for (; ended < used; ++ended) {
        for (const Steps end = walks[ended].steps; time < end; ++time) step();
        for (int i = 0; i < n; ++i) walks[ended].to[i] = lane_of<double>(x[i], ended);
        finish(walks[ended], ended);
      }
    }

    Walk* walks;
    int used;
    int ended = 0;
    Steps time = 0;
    P c[at_least_one(Model::constants)];
    P x[n];
  };

  /// Brings the largest of so many numbers into [1, 2), and counts the power of 2 that it took out.
  template <int Count, class P>
  ORBITSCAN_INLINE static void rescale(P* values, typename P::Bits& log2_scale) {
    const auto biased = bits_of(largest_component<Count>(values)) >> 52;
    log2_scale = log2_scale + (biased - 1023);
    scale<Count>(values, P::from_bits((typename P::Bits(2046) - biased) << 52));
  }

  /// The product of a larger model has more than enough independent work.
  using ProductPack = Pack<(n <= 3 ? SidePack<Model>::lanes / simd::width : 1)>;

 public:
  static constexpr unsigned long scratch_size = sizeof(ProductPack) * n * n;

  static void record(const Walks& job) {
    using P = SidePack<Model>;
    for (int first = 0; first < job.count; first += P::lanes) {
      Party<P> party(job, first);
      const auto step = [&]() __attribute__((always_inline)) {
        take_step<Model>(party.c, 0, party.x);
        for (int lane = party.ended; lane < party.used; ++lane) {
          double* to = party.walks[lane].result + party.time * n;
          ORBITSCAN_UNROLL
          for (int i = 0; i < n; ++i) to[i] = lane_of<double>(party.x[i], lane);
        }
      };
      party.go(step, [](const Walk& /*walk*/, int /*lane*/) {});
    }
  }

  static void stray(const Walks& job) {
    using P = SidePack<Model>;
    for (int first = 0; first < job.count; first += P::lanes) {
      Party<P> party(job, first);
      P centre[n];
      P reach[n];
      P stride;
      for (int lane = 0; lane < P::lanes; ++lane) {
        const Walk& walk = party.walks[lane < party.used ? lane : 0];
        set_lane(stride, lane, static_cast<double>(walk.stride));
        for (int i = 0; i < n; ++i) set_lane(centre[i], lane, walk.centre[i]);
      }
      for (P& each : reach) each = 0.0;
      P wait = stride;
      const auto step = [&]() __attribute__((always_inline)) {
        take_step<Model>(party.c, 0, party.x);
        const auto looks = wait == 1.0;
        wait = select(looks, stride, wait - 1.0);
        if (!any(looks)) return;
        for (int i = 0; i < n; ++i) {
          P away = party.x[i] - centre[i];
          if (job.wraps != nullptr && job.wraps[i] > 0) {
            away = fma(floor(away / job.wraps[i] + 0.5), P(-job.wraps[i]), away);
          }
          reach[i] = select(looks, greater(reach[i], abs(away)), reach[i]);
        }
      };
      party.go(step, [&](const Walk& walk, int lane) {
        for (int i = 0; i < n; ++i) walk.result[i] = lane_of<double>(reach[i], lane);
      });
    }
  }

  static void linearise(const Walks& job) {
    using P = ProductPack;
    P* product = static_cast<P*>(job.scratch);
    for (int first = 0; first < job.count; first += P::lanes) {
      Party<P> party(job, first);
      for (int at = 0; at < n * n; ++at) product[at] = at % (n + 1) == 0 ? 1.0 : 0.0;
      P determinant = 1.0;
      typename P::Bits log2_scales[]{0, 0};
      JacobianTermStore<Model, P> store;
      P* terms = store;
      const auto step = [&]() __attribute__((always_inline)) {
        Model::linearize(party.c, P(0.0), party.x, party.x, terms);
        ORBITSCAN_UNROLL
        for (int j = 0; j < n; ++j) {
          Model::jacobian_times(party.c, terms, product + j * n, product + j * n);
        }
        rescale<n * n>(product, log2_scales[0]);
        if constexpr (n == 2 || n == 3) {
          P factor;
          Model::determinant(party.c, terms, &factor);
          determinant = determinant * factor;
          rescale<1>(&determinant, log2_scales[1]);
        }
      };
      party.go(step, [&](Walk& walk, int lane) {
        for (int at = 0; at < n * n; ++at) walk.result[at] = lane_of<double>(product[at], lane);
        walk.scales = {lane_of<Steps>(log2_scales[0], lane), lane_of<double>(determinant, lane),
                       lane_of<Steps>(log2_scales[1], lane)};
      });
    }
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
