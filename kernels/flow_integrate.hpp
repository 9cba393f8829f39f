// The hot loop for flows: adaptive steps in every lane, with the tangent vectors inside the error
// control and orthogonalised every few steps. Steps in which something happens are only reported;
// the engine has those that it still wants located afterwards.
#pragma once

#include "kernels/flow_lanes.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model, class P, FlowStepper<P> Stepper>
class Integrator : FlowLanes<Model, P, Stepper> {
  using Base = FlowLanes<Model, P, Stepper>;
  using Base::layout, Base::outputs, Base::rows, Base::step, Base::stepper, Base::summary,
      Base::time;
  using Base::output_time, Base::anchor, Base::attempts_left, Base::c, Base::end, Base::job,
      Base::n;
  using Truth = typename P::Truth;
  /// Relative to the time: steps this short have all but stopped the clock; and a population that
  /// would reach 0 this soon is what stops it.
  static constexpr double vanishing_step = 0x1p-42;
  static constexpr double vanishing_time = 0x1p-30;

 public:
  static void integrate(const Integrate& job) {
    Integrator integrator(job);
    while (integrator.busy > 0) integrator.take_steps();
  }

 private:
  using Base::Base;

  /// An orbit leaves its lane only after an orthogonalisation, and waits for that. So its vectors
  /// are orthogonalised after the same steps, whatever the other lanes hold.
  ORBITSCAN_INLINE void take_steps() {
    moving_ = this->is_busy();
    escaped_ = moving_ & !moving_;
    int left = job.interval;
    do {
      attempt();
    } while (--left > 0 && any(moving_));
    if (job.interval > 0) orthogonalise_vectors();
    if (const Truth leaving = this->is_busy() & !moving_; any(leaving)) replace(leaving, escaped_);
  }

  ORBITSCAN_INLINE void orthogonalise_vectors() {
    P lost = 0.0;  // no few accepted explicit steps can shrink a vector that far
    if (this->has_units) scale_tangents(this->inverse_units);
    if (layout.is_spread()) {
      orthogonalise_spread<n>(stepper.now + n, job.vectors, this->log2_scale, this->inverse_squares,
                              lost, job.share);
    } else {
      orthogonalise<n>(stepper.now + n, job.vectors, this->log2_scale, this->inverse_squares, lost);
    }
    if (this->has_units) scale_tangents(this->units);
  }

  ORBITSCAN_INLINE void attempt() {
    const Truth reaches_end = end - time <= step;
    h_ = select(moving_, select(reaches_end, end - time, step), P(0.0));
    for (int i = 0; i < outputs && job.summary != nullptr; ++i) means_[i] = {};
    const P divergence = stepper.step_state(c, time, h_, [this](const Stage<P>& stage) {
      if (job.summary != nullptr && stage.weight != 0) add_to_means(stage);
    });
    P error = stepper.step_tangents(c, time, h_, this->scales, job, layout.is_spread());
    if (any(!(error < infinity)) && job.vectors > 0) error = without_lost_vectors(error);
    if (job.summary != nullptr) error = with_errors_of_means(error);
    if (job.sections.wraps != nullptr) error = with_turn_limit(error);
    const Truth accepted = (error <= this->allowed_error) & moving_;
    const P next_time = select(accepted, select(reaches_end, end, time + h_), time);
    const Truth escaped = accepted & (P(job.sections.bound) < largest_component<n>(stepper.trial));

    if (job.sampled != EventKind::nothing || job.summary != nullptr)
      watch_outputs(accepted, next_time);
    if (job.sections.anchors != nullptr) watch_section(accepted);
    if (any(escaped | (accepted & (output_time <= next_time)))) {
      report_due_and_escaped(accepted & (output_time <= next_time), escaped, next_time);
    }

    ORBITSCAN_UNROLL
    for (int i = 0; i < n; ++i) {
      P& trial = stepper.trial[i];
      trial = select(select(stepper.now[i] < 0.0, -trial, trial) < this->least[i], P(0.0), trial);
    }
    const auto accept = [&](int first, int end) __attribute__((always_inline)) {
      for (int i = first * n; i < end * n; ++i) {
        stepper.now[i] = select(accepted, stepper.trial[i], stepper.now[i]);
      }
    };
    if (n >= least_spread_variables && job.share.run != nullptr) {
      accept(0, 1);
      for_each_shared(job.share, layout.packs(), [&](int j) { accept(j + 1, j + 2); });
    } else {
      accept(0, 1 + layout.packs());
    }
    if (job.sections.wraps != nullptr) wrap(stepper.now);
    this->divergence = select(accepted, fma(h_, divergence, this->divergence), this->divergence);
    this->met_nan = select(is_nan(error) & moving_, P(1.0), this->met_nan);
    time = next_time;
    step = select(moving_ & !(accepted & reaches_end), h_ * Stepper::step_factor(error), step);
    attempts_left = select(moving_, attempts_left - 1.0, attempts_left);
    if (const Truth stalling = moving_ & (step < time * vanishing_step); any(stalling)) {
      wipe_out(stalling);
    }
    escaped_ = escaped_ | escaped;
    moving_ = moving_ & !(escaped | (accepted & reaches_end) | (attempts_left <= 0.0));
  }

  /// Where the Jacobian is not finite, as that of a root at 0, no step is short enough for the
  /// vectors. They become NaN, and the state goes on without them.
  [[gnu::noinline]] P without_lost_vectors(const P& error) const {
    P rates[n];
    P size = 0.0;
    for (int j = 1; j <= layout.packs(); ++j) {
      Model::jacobian_times(c, stepper.first_jacobian(), stepper.now + j * n, rates);
      for (const P& rate : rates) size = size + abs(rate);
    }
    if (layout.is_spread() && any(!(size < infinity))) size = infinity;
    return select(size < infinity, error, stepper.state_error(h_, job));
  }

  /// Under a loss such as -sqrt(x), a population reaches 0 in finite time. Steps never would.
  [[gnu::noinline]] void wipe_out(const Truth& stalling) {
    for (int i = 0; i < n; ++i) {
      const P time_left = -stepper.now[i] / stepper.first_rates()[i];
      const Truth is_gone = stalling & (P(0.0) < this->least[i]) & (P(0.0) < time_left) &
                            (time_left < time * vanishing_time);
      stepper.now[i] = select(is_gone, P(0.0), stepper.now[i]);
      step = select(is_gone, time * vanishing_time, step);
    }
  }

  [[gnu::noinline]] void scale_tangents(const P* factors) {
    for (P* v = stepper.now + n; v != stepper.now + n * (1 + layout.packs()); v += n) {
      for (int i = 0; i < n; ++i) v[i] = v[i] * factors[i];
    }
  }

  static bool is_set(const Truth& truth, int lane) { return lane_of<Steps>(truth, lane) != 0; }

  [[gnu::noinline]] void replace(const Truth& leaving, const Truth& escaped) {
    for (int lane = 0; lane < P::lanes; ++lane) {
      if (!is_set(leaving, lane)) continue;
      const double now = lane_of<double>(time, lane);
      if (now < this->clock(lane).end && lane_of<double>(attempts_left, lane) > 0 &&
          !is_set(escaped, lane)) {
        if (!this->echoes(lane)) {
          job.report(job.context, EventKind::stop, {rows[lane], 0, now, 0, 0, 0}, nullptr, nullptr);
        }
        this->aim(lane);
        continue;
      }
      this->release(lane, is_set(escaped, lane));
      this->fill(lane);
    }
  }

  /// A step may turn an angle by about a tenth of a turn, however simple the motion.
  [[gnu::noinline]] P with_turn_limit(P error) const {
    for (int i = 0; i < n; ++i) {
      if (job.sections.wraps[i] == 0) continue;
      P share = (stepper.trial[i] - stepper.now[i]) * (10 / job.sections.wraps[i]);
      for (int squaring = 0; squaring < 4; ++squaring) share = share * share;
      error = max(error, share);
    }
    return error;
  }

  [[gnu::noinline]] void wrap(P* x) const {
    for (int i = 0; i < n; ++i) {
      if (job.sections.wraps[i] != 0)
        x[i] = select(moving_, mod(x[i], P(job.sections.wraps[i])), x[i]);
    }
  }

  [[gnu::noinline]] void report(EventKind kind, const Truth& where, int output, const P& before,
                                const P& after, const P* from) {
    for (int lane = 0; lane < P::lanes; ++lane) {
      if (!is_set(where, lane)) continue;
      double ends[2][n];
      for (int i = 0; i < n; ++i) {
        ends[0][i] = lane_of<double>(from[i], lane);
        ends[1][i] = lane_of<double>(stepper.trial[i], lane);
      }
      const Bracket bracket{rows[lane],
                            output,
                            lane_of<double>(time, lane),
                            lane_of<double>(h_, lane),
                            lane_of<double>(before, lane),
                            lane_of<double>(after, lane)};
      if (!this->echoes(lane)) job.report(job.context, kind, bracket, ends[0], ends[1]);
      if (kind == EventKind::output_time)
        set_lane(output_time, lane, this->clock(lane).output_time);
    }
  }

  [[gnu::noinline]] void report_due_and_escaped(const Truth& due, const Truth& escaped,
                                                const P& next_time) {
    const P bound = job.sections.bound;
    report(EventKind::output_time, due, 0, time, next_time, stepper.now);
    report(EventKind::escape, escaped, 0, largest_component<n>(stepper.now) - bound,
           largest_component<n>(stepper.trial) - bound, stepper.now);
  }

  ORBITSCAN_INLINE void watch_section(const Truth& accepted) {
    const P before = height_over_section<n>(stepper.now, anchor, job.sections.wraps);
    const P after = height_over_section<n>(stepper.trial, anchor, job.sections.wraps);
    const Truth crossed = accepted & (before < 0.0) & (P(0.0) <= after);
    if (any(crossed)) report(EventKind::section, crossed, 0, before, after, stepper.now);
  }

  [[gnu::noinline]] void watch_outputs(const Truth& accepted, const P& next_time) {
    first_.take(c, time, stepper.now, stepper.first_rates());
    last_.take(c, next_time, stepper.trial);
    if (job.summary != nullptr) summarise(accepted);
    if (job.sampled == EventKind::step) report(EventKind::step, accepted, 0, h_, h_, stepper.now);
    if (job.sampled != EventKind::extremum && job.sampled != EventKind::crossing) return;
    const Truth seen = watch_samples(accepted);
    if (job.sections.wraps == nullptr || job.sampled != EventKind::crossing) return;

    // In a step that wraps an angle, the zero may lie on the far side of the wrap.
    P from[n];
    P to[n];
    copy<n>(stepper.trial, to);
    wrap(to);
    for (int i = 0; i < n; ++i) from[i] = stepper.now[i] + (to[i] - stepper.trial[i]);
    first_.take(c, time, from);
    last_.take(c, next_time, to);
    watch_samples(accepted & !seen);
  }

  Truth watch_samples(const Truth& accepted) {
    const int index = job.sampled == EventKind::crossing ? outputs : job.sampled_output;
    const P& before = first_.rate[index];
    const P& after = last_.rate[index];
    Truth crossed = accepted & (before * job.direction < 0.0) & (P(0.0) <= after * job.direction);
    if (job.sampled == EventKind::extremum) {
      // A level output still wobbles by the tolerance. So only the first extremum after a real rise
      // counts, however flat it is.
      const P height = first_.value[index] * -job.direction;
      const P trough = lesser(height, this->trough);
      crossed = crossed & (abs(height) * job.wobble < fma(abs(before), h_, height - trough));
      this->trough = select(crossed, P(infinity), select(moving_, trough, this->trough));
    }
    if (any(crossed)) report(job.sampled, crossed, job.sampled_output, before, after, first_.value);
    return crossed;
  }

  [[gnu::noinline]] void add_to_means(const Stage<P>& stage) {
    P values[outputs];
    copy<n>(stage.state, values);
    if (job.sections.wraps != nullptr) wrap(values);
    Model::auxiliary(c, stage.time, values, values + n);
    for (int i = 0; i < outputs; ++i) {
      StepMean& mean = means_[i];
      mean.value = fma(values[i], P(stage.weight), mean.value);
      mean.error = fma(values[i], P(stage.error_weight), mean.error);
      mean.size = greater(abs(values[i]), mean.size);
    }
  }

  /// An aux quantity or a wrapped angle can change much faster than the state, so its integral must
  /// also limit the step. One that is NaN sets no limit.
  [[gnu::noinline]] P with_errors_of_means(P error) const {
    const P rounding = largest_component<n>(stepper.now) * 1e-6;
    for (int i = 0; i < outputs; ++i) {
      if (i < n && (job.sections.wraps == nullptr || job.sections.wraps[i] == 0)) continue;
      const P size = greater(greater(-summary[i], summary[outputs + i]), means_[i].size + rounding);
      const P share = h_ * means_[i].error / (size * job.summary_tolerance);
      error = greater(share * share, error);
    }
    return error;
  }

  void summarise(const Truth& accepted) {
    for (int i = 0; i < outputs; ++i) {
      P& least = summary[i];
      P& greatest = summary[outputs + i];
      P& integral = summary[2 * outputs + i];
      const P low = lesser(first_.value[i], last_.value[i]);
      const P high = greater(first_.value[i], last_.value[i]);
      const P reach = h_ * greater(abs(first_.rate[i]), abs(last_.rate[i]));
      const Truth peak =
          (P(0.0) < first_.rate[i]) & (last_.rate[i] <= 0.0) & (greatest < high + reach);
      const Truth dip = (first_.rate[i] < 0.0) & (P(0.0) <= last_.rate[i]) & (low - reach < least);
      if (any(accepted & (peak | dip))) {
        report(EventKind::new_extreme, accepted & (peak | dip), i, first_.rate[i], last_.rate[i],
               stepper.now);
      }
      least = select(accepted, lesser(low, least), least);
      greatest = select(accepted, greater(high, greatest), greatest);
      integral = select(accepted, fma(h_, means_[i].value, integral), integral);
    }
  }

  /// Of one output, over the step in hand.
  struct StepMean {
    P value = 0.0;
    P error = 0.0;
    P size = 0.0;
  };

  P h_;
  Truth moving_;  ///< busy, and not waiting to leave
  Truth escaped_;
  StepMean means_[outputs];
  Observation<Model, P> first_;
  Observation<Model, P> last_;
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
