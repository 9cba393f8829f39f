// What the integrator watches in each step: samples, sections, escapes and the outputs' statistics.
// Steps in which something happens are only reported; the engine has those that it still wants
// located afterwards.
#pragma once

#include "kernels/flow_vectors.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model, class P, FlowStepper<P> Stepper>
class FlowWatch : public FlowVectors<Model, P, Stepper> {
 protected:
  using Base = FlowVectors<Model, P, Stepper>;
  explicit FlowWatch(const Integrate& job) : Base(job) {}
  using Base::output_time, Base::anchor, Base::c, Base::job, Base::n;
  using Base::outputs, Base::rows, Base::stepper, Base::summary, Base::time;
  using Truth = typename P::Truth;

  static bool is_set(const Truth& truth, int lane) { return lane_of<Steps>(truth, lane) != 0; }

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

  /// Error control sees only what a step's stages sample, so a step must be short where a term is
  /// narrow.
  [[gnu::noinline]] P with_landmark_limit(const P& error) const {
    P excess = 0.0;
    for (int lane = 0; lane < P::lanes; ++lane) {
      if (rows[lane] < 0) continue;
      double strides = 0;
      for (const Landmark* mark = job.landmarks[rows[lane]]; mark->parts > 0; ++mark) {
        double from = -mark->position;
        double to = from;
        for (int k = 0; k < mark->parts; ++k) {
          const int i = mark->variables[k];
          from +=
              mark->weights[k] * lane_of<double>(i == Landmark::time ? time : stepper.now[i], lane);
          to += mark->weights[k] *
                lane_of<double>(i == Landmark::time ? time + h_ : stepper.trial[i], lane);
        }
        const double length = __builtin_fabs(to - from);
        if (!(length > strides * mark->stride && length > mark->stride)) continue;
        const bool passes =
            mark->period > 0 ? any(!(floor(P(from / mark->period)) == floor(P(to / mark->period))))
                             : (from < 0) != (to < 0);
        if (passes) strides = length / mark->stride;
      }
      set_lane(excess, lane, strides);
    }
    for (int squaring = 0; squaring < 4; ++squaring) excess = excess * excess;
    return max(error, excess);
  }

  [[gnu::noinline]] void wrap(P* x, const Truth& where) const {
    for (int i = 0; i < n; ++i) {
      if (job.sections.wraps[i] != 0)
        x[i] = select(where, mod(x[i], P(job.sections.wraps[i])), x[i]);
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
                            lane_of<double>(after, lane),
                            static_cast<int>(lane_of<double>(this->crossings.surface, lane)),
                            lane_of<double>(this->crossings.is_free, lane) != 0,
                            {}};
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
    first_.take_from(stepper, c, time, h_, next_time, false);
    last_.take_from(stepper, c, time, h_, next_time, true);
    if (job.summary != nullptr) summarise(accepted);
    if (job.sampled == EventKind::step) report(EventKind::step, accepted, 0, h_, h_, stepper.now);
    if (job.sampled != EventKind::extremum && job.sampled != EventKind::crossing) return;
    const Truth seen = watch_samples(accepted);
    if (job.sections.wraps == nullptr || job.sampled != EventKind::crossing) return;

    // In a step that wraps an angle, the zero may lie on the far side of the wrap.
    P from[n];
    P to[n];
    copy<n>(stepper.trial, to);
    wrap(to, moving_);
    for (int i = 0; i < n; ++i) from[i] = stepper.now[i] + (to[i] - stepper.trial[i]);
    first_.take(c, time, from);
    last_.take(c, next_time, to);
    watch_samples(accepted & !seen);
  }

  Truth watch_samples(const Truth& accepted) {
    const int index = job.sampled == EventKind::crossing ? outputs : job.sampled_output;
    P before = first_.rate[index];
    const P& after = last_.rate[index];
    // Two stiff steps may disagree on the slope where they meet, and the extremum is then just
    // there.
    if (StiffStepper<Stepper> && job.sampled == EventKind::extremum)
      before = select(before * job.direction < 0.0, before, P(-job.direction * least_population));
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

  /// The outputs and the sampled formula have gone from `first_` to `last_` in no time. An output
  /// that rose up to that moment, or in it, and then falls, has a maximum.
  [[gnu::noinline]] void watch_jump(const Truth& crossing, const Truth& fired) {
    constexpr double level = 1e-9;
    const P none = h_ = 0.0;
    if (job.sampled == EventKind::reset) report(job.sampled, fired, 0, none, none, first_.value);
    if (job.sampled == EventKind::crossing) {
      const Truth crossed =
          (first_.formula() * job.direction < 0.0) & (P(0.0) <= last_.formula() * job.direction);
      report(job.sampled, fired & crossed, 0, none, none, last_.value);
    }
    if (job.sampled != EventKind::extremum) return;
    const int i = job.sampled_output;
    const P jump = select(fired, (last_.value[i] - first_.value[i]) * -job.direction, none);
    const P rise = first_.rate[i] * -job.direction;
    const P height = first_.value[i] * -job.direction;
    const Truth falls = last_.rate[i] * -job.direction <= abs(rise) * level;
    const Truth has_risen = (P(0.0) < rise) & (abs(height) * job.wobble < height - this->trough);
    const Truth is_before = crossing & has_risen & ((jump < 0.0) | ((jump == 0.0) & falls));
    const Truth is_after = crossing & (P(0.0) < jump) & falls;
    report(job.sampled, is_before, i, none, none, first_.value);
    report(job.sampled, is_after, i, none, none, last_.value);
    this->trough = select(is_before | is_after, P(infinity), this->trough);
  }

  [[gnu::noinline]] void add_to_means(const Stage<P>& stage) {
    P values[outputs];
    copy<n>(stage.state, values);
    if (job.sections.wraps != nullptr) wrap(values, moving_);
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
  StepMean means_[outputs];
  Observation<Model, P> first_;
  Observation<Model, P> last_;
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
