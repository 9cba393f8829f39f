// The hot loop for flows: adaptive steps in every lane, with the tangent vectors inside the error
// control and orthogonalised every few steps.
#pragma once

#include "kernels/flow_crossing.hpp"
#include "kernels/flow_jump.hpp"
#include "kernels/flow_watch.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model, class P, class Stepper>
struct FinderOf {
  struct Type {
    Type(P* /*constants*/, Stepper& /*stepper*/) {}
  };
};
template <HasSurfaces Model, class P, class Stepper>
struct FinderOf<Model, P, Stepper> {
  using Type = CrossingFinder<Model, P, Stepper>;
};

template <class Model, class P, FlowStepper<P> Stepper>
class Integrator : FlowWatch<Model, P, Stepper> {
  using Base = FlowWatch<Model, P, Stepper>;
  using Base::crossings, Base::h_, Base::is_set, Base::moving_;
  using Base::layout, Base::outputs, Base::rows, Base::step, Base::stepper, Base::time;
  using Base::output_time, Base::attempts_left, Base::c, Base::end, Base::job, Base::n;
  using Truth = typename P::Truth;
  /// Relative: an output time this soon after a crossing is taken as just before it.
  static constexpr double same_time = 0x1p-42;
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
  explicit Integrator(const Integrate& job) : Base(job) {}

  /// An orbit leaves its lane only after an orthogonalisation, and waits for that. So its vectors
  /// are orthogonalised after the same steps, whatever the other lanes hold.
  ORBITSCAN_INLINE void take_steps() {
    moving_ = this->is_busy();
    escaped_ = moving_ & !moving_;
    if constexpr (HasResets<Model>) reset_at_start();
    int left = Base::keeps_accounts ? 1 : job.interval;
    do {
      attempt();
    } while (--left > 0 && any(moving_));
    if (job.interval > 0) this->orthogonalise_vectors(accepted_);
    if constexpr (HasSurfaces<Model>) {
      const Truth jumps = accepted_ & !escaped_ & (crossing_ | (P(0.0) < crossings.surface));
      if (any(jumps)) jump(jumps, at_crossing);
      crossings.is_free = select(accepted_, P(0.0), crossings.is_free);
      if (job.sections.wraps != nullptr) this->wrap(stepper.now, accepted_);
      moving_ = moving_ & !is_stopped();
    }
    if (const Truth leaving = this->is_busy() & !moving_; any(leaving)) replace(leaving, escaped_);
  }

  struct MeanTaker {
    Integrator& integrator;
    bool is_wanted;
    ORBITSCAN_INLINE void operator()(const Stage<P>& stage) const {
      if (is_wanted && (stage.weight != 0 || stage.error_weight != 0))
        integrator.add_to_means(stage);
    }
  };

  /// Returns the mean divergence, and sets the square of the `error`.
  ORBITSCAN_INLINE P try_step(P& error) {
    for (int i = 0; i < outputs && job.summary != nullptr; ++i) this->means_[i] = {};
    const P divergence = stepper.step_state(c, time, h_, MeanTaker{*this, job.summary != nullptr});
    error = stepper.step_tangents(c, time, h_, this->scales, job, layout.is_spread());
    if (any(!(error < infinity)) && job.vectors > 0) error = this->without_lost_vectors(error, h_);
    if (job.summary != nullptr) error = this->with_errors_of_means(error);
    if (job.sections.wraps != nullptr) error = this->with_turn_limit(error);
    if (job.landmarks != nullptr) error = this->with_landmark_limit(error);
    return divergence;
  }
  [[gnu::noinline]] P try_step_apart(P& error) { return try_step(error); }

  /// Takes the step, and takes it again as far as the first surface in it.
  P step_to_surface(P& error, P& next_step, Truth& reaches_end) {
    finder_.begin_step(time, crossings);
    P divergence = try_step_apart(error);
    accepted_ = (error <= this->allowed_error) & moving_;
    crossings.is_free = select(is_nan(error) & moving_, P(1.0), crossings.is_free);
    P sizes[n];
    find_sizes(sizes);
    const auto [share, is_curved, is_grazing] =
        finder_.judge(time, h_, sizes, accepted_, job.tolerance);
    const P factor = Stepper::step_factor(error);
    next_step = h_ * select(share < 1.0, share, select(is_curved, lesser(factor, P(1.5)), factor));
    accepted_ = accepted_ & !(share < 1.0);
    crossing_ = accepted_ & finder_.has_crossed(time, sizes);
    crossings.snag = select(is_grazing & accepted_ & !crossing_, P(grazes), crossings.snag);
    if (!any(crossing_)) return divergence;
    const P whole = h_;
    h_ = finder_.step_to_surface(time, whole, crossing_);
    reaches_end = reaches_end & (h_ == whole);
    // A step far longer than the time between crossings would locate them poorly.
    next_step = select(crossing_, lesser(greater(h_ * 4.0, whole * 0.5), next_step), next_step);
    P unused;
    divergence = try_step_apart(unused);
    if constexpr (Model::kinks > 0) crossing_ = crossing_ & finder_.ends_past_jump(time + h_);
    return divergence;
  }

  ORBITSCAN_INLINE void attempt() {
    step = lesser(this->longest_step, step);
    Truth reaches_end = end - time <= step;
    h_ = select(moving_, select(reaches_end, end - time, step), P(0.0));
    P error;
    P divergence;
    P next_step;
    if constexpr (HasSurfaces<Model>) {
      divergence = step_to_surface(error, next_step, reaches_end);
    } else {
      divergence = try_step(error);
      accepted_ = (error <= this->allowed_error) & moving_;
      next_step = h_ * Stepper::step_factor(error);
    }
    const Truth accepted = accepted_;
    const P next_time = select(accepted, select(reaches_end, end, time + h_), time);
    const Truth escaped = accepted & (P(job.sections.bound) < largest_component<n>(stepper.trial));
    P due_by = next_time;
    if constexpr (HasSurfaces<Model>) {
      reaches_end = reaches_end | (end <= next_time);
      due_by = select(crossing_, fma(next_time, P(same_time), next_time), next_time);
    }

    if (job.sampled != EventKind::nothing || job.summary != nullptr)
      this->watch_outputs(accepted, next_time);
    if (job.sections.anchors != nullptr) this->watch_section(accepted);
    if (any(escaped | (accepted & (output_time <= due_by)))) {
      this->report_due_and_escaped(accepted & (output_time <= due_by), escaped, due_by);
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
    if (job.sections.wraps != nullptr && !HasSurfaces<Model>) this->wrap(stepper.now, moving_);
    if constexpr (StiffStepper<Stepper>)
      this->stiff_decay =
          select(accepted, fma(h_, stepper.fastest_decay(), this->stiff_decay), this->stiff_decay);
    this->divergence = select(accepted, fma(h_, divergence, this->divergence), this->divergence);
    this->met_nan = select(is_nan(error) & moving_, P(1.0), this->met_nan);
    time = HasSurfaces<Model> ? select(accepted & reaches_end, end, next_time) : next_time;
    step = select(moving_ & !(accepted & reaches_end), next_step, step);
    attempts_left = select(moving_, attempts_left - 1.0, attempts_left);
    if (const Truth stalling = moving_ & (step < time * vanishing_step); any(stalling)) {
      wipe_out(stalling);
    }
    escaped_ = escaped_ | escaped;
    moving_ = moving_ & !(escaped | (accepted & reaches_end) | (attempts_left <= 0.0));
  }

  void find_sizes(P* sizes) const {
    for (int i = 0; i < n; ++i) {
      const P peak = greater(this->scales[i].peak, abs(stepper.now[i]));
      // A population's errors go by its present size.
      sizes[i] = select(P(0.0) < this->least[i], abs(stepper.now[i]),
                        greater(peak, this->scales[i].scale));
    }
  }

  [[gnu::noinline]] void jump(const Truth& where, const P& occasion) {
    P sizes[n];
    find_sizes(sizes);
    const typename Jump<Model, P>::Step step{
        time, h_, stepper.first_rates(), finder_.first_speeds, sizes, job.tolerance};
    P* x = this->spare_state();
    for (int i = 0; i < n * (1 + layout.packs()); ++i) x[i] = stepper.now[i];
    Jump<Model, P> jump(c, step, x, layout.packs(), this->spare_numbers(2));
    CrossingsOf<P> after = crossings;
    jump.take(after, crossing_, occasion);
    if (job.sampled != EventKind::nothing && job.sampled != EventKind::step && any(crossing_)) {
      this->first_.take(c, time, stepper.now, jump.before);
      this->last_.take(c, time, x, jump.after);
      this->watch_jump(where & crossing_, where & jump.fired);
    }
    pair_fields(crossings, after,
                [&](P& own, const P& changed) { own = select(where, changed, own); });
    this->adopt_jump(where, select(jump.fired, this->slowing(jump.before, jump.after), P(1.0)));
  }

  void reset_at_start() {
    const Truth starts = moving_ & (time == 0.0) & (crossings.has_started == 0.0);
    if (!any(starts)) return;
    crossings.has_started = select(starts, P(1.0), crossings.has_started);
    finder_.begin_step(time, crossings);
    crossing_ = {};
    h_ = 0.0;
    jump(starts, at_start);
  }

  /// The engine must give the orbit up, or hand it to a kernel that slides.
  [[nodiscard]] Truth is_stopped() const {
    if constexpr (HasSurfaces<Model>) {
      return P(0.0) < (Model::slides ? crossings.snag : crossings.snag + crossings.surface);
    }
    return {};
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

  [[gnu::noinline]] void replace(const Truth& leaving, const Truth& escaped) {
    for (int lane = 0; lane < P::lanes; ++lane) {
      if (!is_set(leaving, lane)) continue;
      const double now = lane_of<double>(time, lane);
      if (now < this->clock(lane).end && lane_of<double>(attempts_left, lane) > 0 &&
          !is_set(escaped | is_stopped(), lane)) {
        if (!this->echoes(lane)) {
          job.report(job.context, EventKind::stop, {.row = rows[lane], .time = now}, nullptr,
                     nullptr);
        }
        this->aim(lane);
        continue;
      }
      this->release(lane, is_set(escaped, lane));
      this->fill(lane);
    }
  }

  Truth escaped_;
  Truth accepted_{};
  Truth crossing_{};
  typename FinderOf<Model, P, Stepper>::Type finder_{c, stepper};
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
