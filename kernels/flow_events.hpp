// The functions whose zeros are a flow's events, and the search for those zeros within a step.
#pragma once

#include "kernels/flow_stepper.hpp"
#include "kernels/surfaces.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// A state with its outputs, their rates, and the sampled formula.
template <class Model, class P>
struct Observation {
  static constexpr int n = Model::variables;
  static constexpr int outputs = n + Model::auxiliaries;

  /// `known_rate` is the rate of the state, if that is already known.
  [[gnu::noinline]] void take(const P* c, const P& time, const P* x,
                              const P* known_rate = nullptr) {
    copy<n>(x, value);
    if (known_rate == nullptr) {
      Model::step(c, time, x, rate);
    } else {
      copy<n>(known_rate, rate);
    }
    Model::auxiliary(c, time, x, value + n);
    Model::event_functions(c, time, x, rate + n);
  }

  /// At the start or the end of the step `h` that the `stepper` has just taken from `time`.
  template <class Stepper>
  ORBITSCAN_INLINE void take_from(const Stepper& stepper, const P* c, const P& time, const P& h,
                                  const P& end_time, bool is_end) {
    const P* x = is_end ? stepper.trial : stepper.now;
    const P& t = is_end ? end_time : time;
    if constexpr (StiffStepper<Stepper>) {
      P rates[n];
      stepper.smooth_rates(h, is_end, rates);
      take(c, t, x, rates);
      const P moment = h * 1e-5;
      P later[outputs];
      for (int i = 0; i < n; ++i) later[i] = fma(moment, rates[i], x[i]);
      Model::auxiliary(c, t + moment, later, later + n);
      for (int i = n; i < outputs; ++i)
        rate[i] = select(t < t + moment * 1e-3, (later[i] - value[i]) / moment, rate[i]);
    } else {
      take(c, t, x, is_end ? nullptr : stepper.first_rates());
    }
  }

  [[nodiscard]] const P& formula() const { return rate[outputs]; }

  P value[outputs];
  P rate[outputs + 1];
};

/// a - b; for an angle, the short way round.
template <class P>
ORBITSCAN_INLINE P offset(const P& a, const P& b, const double* wraps, int variable) {
  const P difference = a - b;
  if (wraps == nullptr || wraps[variable] == 0) return difference;
  return fma(floor(fma(difference, P(1 / wraps[variable]), P(0.5))), P(-wraps[variable]),
             difference);
}

/// How far `x` is in front of the Poincare section that `anchor` gives by a state and a normal.
template <int N, class P>
ORBITSCAN_INLINE P height_over_section(const P* x, const P* anchor, const double* wraps) {
  P height = 0.0;
  ORBITSCAN_UNROLL
  for (int i = 0; i < N; ++i) {
    height = fma(offset(x[i], anchor[i], wraps, i), anchor[N + i], height);
  }
  return height;
}

template <class Model, class P, FlowStepper<P> Stepper>
class Locator {
  static constexpr int n = Model::variables;

 public:
  static void locate(const Locate& job) {
    Locator locator(job);
    for (int first = 0; first < job.count; first += P::lanes) locator.locate_pack(first);
  }

 private:
  explicit Locator(const Locate& job) : job_(job), stepper_(0, static_cast<P*>(job.scratch)) {}

  void locate_pack(int first) {
    const Lanes<P> lanes(nullptr, first, job_.count);
    int rows[P::lanes];
    P bracket[3];
    P surfaces;
    P is_held;
    for (int lane = 0; lane < P::lanes; ++lane) {
      const auto [row, output, time, step, before, after, surface, is_free, way] =
          job_.brackets[lanes.row(lane)];
      set_lane<double>(surfaces, lane, surface);
      set_lane(is_held, lane, is_free ? 0.0 : 1.0);
      rows[lane] = row;
      set_lane<double>(output_, lane, output);
      set_lane(time_, lane, time);
      set_lane(bracket[0], lane, step);
      set_lane(bracket[1], lane, before);
      set_lane(bracket[2], lane, after);
    }
    const Lanes<P> orbits(rows, 0, P::lanes);
    orbits.load_rows(job_.constants, Model::constants, Model::constants, c_);
    if (job_.kind == EventKind::section)
      orbits.load_rows(job_.sections.anchors, 2 * n, 2 * n, anchor_);
    lanes.load_rows(job_.states, n, n, stepper_.now);
    if constexpr (HasSurfaces<Model>) {
      const Surfaces<Model, P> own(c_);
      typename Surfaces<Model, P>::Reading reading;
      own.hold(time_, stepper_.now, surfaces, reading);
      own.control(Control::is_held) = is_held;
    }

    P into = bracket[0];
    if (job_.kind == EventKind::output_time) {
      step_by(into);
    } else {
      into = find_zero(bracket[0], bracket[1], bracket[2]);
    }
    lanes.store_rows(job_.states, n, n, stepper_.trial);
    for (int lane = 0; lane < lanes.used(); ++lane) {
      job_.brackets[first + lane].time += lane_of<double>(into, lane);
    }
  }

  [[gnu::noinline]] void step_by(const P& h) { stepper_.step_state(c_, time_, h, IgnoreStages()); }

  P watched_after(const P& h) {
    step_by(h);
    if (job_.kind == EventKind::section) {
      return height_over_section<n>(stepper_.trial, anchor_, job_.sections.wraps);
    }
    if (job_.kind == EventKind::escape) {
      return largest_component<n>(stepper_.trial) - job_.sections.bound;
    }
    seen_.take_from(stepper_, c_, time_, h, time_ + h, true);
    P value = seen_.formula();
    for (int i = 0; i < seen_.outputs && job_.kind != EventKind::crossing; ++i) {
      value = select(output_ == P(i), seen_.rate[i], value);
    }
    return value;
  }

  /// Regula falsi with Anderson and Bjorck's weights, which keeps the zero bracketed and converges
  /// almost as fast as the secant method. A lane that is done repeats its last step.
  P find_zero(const P& step, P far_value, P near_value) {
    P far = 0.0;
    P near = step;
    auto done = step < 0.0;
    for (int iteration = 0; iteration < 60 && any(!done); ++iteration) {
      P next = fma(near_value / (near_value - far_value), far - near, near);
      const auto between = (lesser(near, far) <= next) & (next <= greater(near, far));
      next = select(done, near, select(between, next, (near + far) * 0.5));
      const P value = watched_after(next);
      const auto same_side = P(0.0) < value * sign(near_value);
      const P shrink = P(1.0) - value / near_value;
      far_value =
          select(same_side, far_value * select(P(0.0) < shrink, shrink, P(0.5)), near_value);
      far = select(same_side, far, near);
      done = done | (abs(next - near) <= step * 1e-11) | (value == 0.0);
      near = next;
      near_value = value;
    }
    return near;
  }

  const Locate& job_;
  Stepper stepper_;
  P c_[at_least_one(Model::constants)];
  P anchor_[2 * n];
  P time_;
  P output_;
  Observation<Model, P> seen_;
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
