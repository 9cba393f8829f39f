// Takes an orbit across a surface: its resets, the saltation of its tangent vectors, and the start
// and end of a slide.
//
// A neighbour at v reaches the surface later, by the delay d = -(du/dx v) / (du/dt). So v becomes
// R'(v + f d) - g d, where R is the reset, and f and g are the rates before and after (di Bernardo,
// Budd, Champneys and Kowalczyk, "Piecewise-smooth Dynamical Systems", 2008).
#pragma once

#include "kernels/surfaces.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model, class P>
class Jump {
  using Truth = typename P::Truth;
  using All = Surfaces<Model, P>;
  static constexpr int n = Model::variables;
  /// Rounds of resets that set each other off.
  static constexpr int most_rounds = 8;
  /// Of its span: how far from a surface a slide ends, so that the state is plainly on its side.
  static constexpr double clearance = 1e-13;
  /// In tolerances of its span: how far above its surface a contact is held, so that an orbit which
  /// starts there falls onto it, and not through it.
  static constexpr double contact_height = 0.1;
  /// So many crossings in a row, each within this share of the time of the last, are chattering.
  static constexpr double most_hasty = 6;
  static constexpr double hasty_gap = 0x1p-32;

 public:
  /// The step that has just ended, with its modes still held.
  struct Step {
    P time;  ///< at its end
    P length;
    const P* first_rates;
    const P* first_speeds;
    const P* sizes;  ///< of the variables
    double tolerance;
  };

  /// `x` is the state and then so many `packs` of vectors. `delays` is room for a number for each.
  Jump(P* constants, const Step& step, P* x, int packs, P* delays)
      : surfaces_(constants), c_(constants), step_(step), x_(x), packs_(packs), delays_(delays) {}

  /// Changes all lanes; the caller keeps those that it wants. Surfaces that are crossed at once, as
  /// by neurons in synchrony, are taken in turn: a neighbour reaches each with a delay of its own.
  void take(CrossingsOf<P>& own, const Truth& crossing, const P& occasion) {
    surfaces_.control(Control::is_held) = 1.0;
    Truth is_open = take_first(own, crossing, !Truth{}, occasion, before);
    for (int turn = 1; turn < All::own_count && any(is_open); ++turn) {
      P rates[n];
      is_open = take_first(own, is_open, is_open, at_crossing, rates);
    }
    count(own, crossing);
  }

  Truth fired{};
  P before[n];  ///< the rates
  P after[n]{};

 private:
  P* vector(int j) const { return x_ + (1 + j) * n; }
  P& mode(int k) const { return surfaces_.control(Control::first_mode + k); }

  /// In the lanes that are `active`. Returns where another surface is waiting.
  Truth take_first(CrossingsOf<P>& own, const Truth& crossing, const Truth& active,
                   const P& occasion, P* rates) {
    typename All::Reading reading;
    surfaces_.read(step_.time, x_, reading);
    reach_trigger(reading, crossing, rates);
    P old_modes[All::count]{};
    Truth waits[All::count]{};
    const Truth has_more = choose_waiting(reading, crossing, old_modes, waits);
    Truth has_fired{};
    P contact = 0.0;
    if constexpr (HasResets<Model>) {
      has_fired = reset(occasion);
      fired = fired | has_fired;
      if constexpr (All::has_contacts()) contact = keep_contact(own, has_fired, crossing, active);
      own.snag = select(has_fired & crossing & is_grazing_ & (contact == 0.0), P(grazes), own.snag);
    }
    const P was_sliding = select(has_fired | All::is_contact(own.surface), P(0.0), own.surface);
    const Truth is_new = was_sliding == 0.0;
    const P candidate = select(is_new, select(has_fired, P(0.0), trigger_), was_sliding);
    surfaces_.hold(step_.time, x_, was_sliding, reading);
    for (int k = 0; k < All::own_count; ++k) mode(k) = select(waits[k], old_modes[k], mode(k));
    typename All::Sides sides{};
    if (any(P(0.0) < candidate)) surfaces_.find_sides(candidate, step_.time, x_, sides);
    const Truth slides = active & (P(0.0) < candidate) & sides.attracts();
    const Truth ends_slide = active & !is_new & !slides;
    own.surface = select(active, select(slides, candidate, contact), own.surface);
    own.snag = select(slides & (P(0.0) < contact), P(slides_on_two), own.snag);
    surfaces_.control(Control::surface) = was_sliding + contact;

    P next[n];
    surfaces_.rates(step_.time, x_, next);
    for (int i = 0; i < n; ++i) {
      if (any(slides))
        next[i] =
            select(slides, fma(-sides.normal_rate[0], sides.across(i), sides.rates[0][i]), next[i]);
      after[i] = select(active, next[i], after[i]);
    }
    if (const Truth meets = slides & !is_new & (P(0.0) < trigger_); any(meets)) {
      const P speed = surfaces_.change(trigger_, step_.time, x_, after, 1.0);
      own.snag = select(meets & (speed * speed_ < 0.0), P(slides_on_two), own.snag);
    }
    shift_vectors(after, -1);
    if (any(slides | ends_slide))
      land(candidate, All::pick(candidate, reading.argument), sides, slides, ends_slide);
    return has_more;
  }

  /// Along the `rates`, by so many times each vector's delay.
  void shift_vectors(const P* rates, double times) const {
    for (int j = 0; j < packs_; ++j) {
      for (int i = 0; i < n; ++i)
        vector(j)[i] = select(delays_[j] == 0.0, vector(j)[i],
                              fma(delays_[j] * times, rates[i], vector(j)[i]));
    }
  }

  /// Finds the first surface that was crossed, and carries each vector to its own crossing.
  void reach_trigger(const typename All::Reading& reading, const Truth& crossing, P* rates) {
    trigger_ = 0.0;
    for (int k = All::own_count - 1; k >= 0; --k)
      trigger_ = select(crossing & surfaces_.is_left(k, reading), P(k + 1), trigger_);
    surfaces_.rates(step_.time, x_, rates);
    for (int i = 0; i < n; ++i) rates[i] = select(is_nan(rates[i]), step_.first_rates[i], rates[i]);
    speed_ = surfaces_.change(trigger_, step_.time, x_, rates, 1.0);
    for (int j = 0; j < packs_; ++j) {
      const P ahead = surfaces_.change(trigger_, step_.time, x_, vector(j), 0.0);
      delays_[j] = select(P(0.0) < abs(speed_), -ahead / speed_, P(0.0));
    }
    shift_vectors(rates, 1);
    if constexpr (HasResets<Model>) {
      // Unhindered, the orbit would turn back at a depth of speed^2 / (2 acceleration). If that is
      // within the tolerance, it might as well have missed the surface.
      P spans[All::count]{};
      surfaces_.spans(step_.time, x_, step_.sizes, spans);
      const P braking = abs(speed_ - All::pick(trigger_, step_.first_speeds));
      const P depth = All::pick(trigger_, spans) * braking * (2 * step_.tolerance);
      is_grazing_ = speed_ * speed_ * step_.length < depth;
      const P overshoot = abs(All::pick(trigger_, reading.argument)) * braking * 4.0;
      least_square_speed_ = (depth + overshoot) / step_.length;
    }
  }

  /// The other surfaces that were crossed wait for their turn, and meanwhile are held in their new
  /// modes so that they fire nothing. One whose argument the trigger's reset moves goes with it.
  Truth choose_waiting(const typename All::Reading& reading, const Truth& crossing, P* old_modes,
                       Truth* waits) const {
    Truth has_more{};
    for (int k = 0; k < All::own_count; ++k) {
      waits[k] = crossing & surfaces_.is_left(k, reading) & (trigger_ < P(k + 1));
      old_modes[k] = mode(k);
      mode(k) = select(waits[k], reading.mode[k], mode(k));
      has_more = has_more | waits[k];
    }
    if constexpr (HasResets<Model>) {
      if (!any(has_more)) return has_more;
      P x[n + 1];
      typename All::Reading later;
      surfaces_.control(Control::occasion) = at_crossing;
      Model::reset(c_, step_.time, x_, x);
      surfaces_.read(step_.time, x, later);
      has_more = {};
      for (int k = 0; k < All::own_count; ++k) {
        const Truth is_moved = waits[k] & !(later.argument[k] == reading.argument[k]);
        mode(k) = select(is_moved, old_modes[k], mode(k));
        waits[k] = waits[k] & !is_moved;
        has_more = has_more | waits[k];
      }
    }
    return has_more;
  }

  void reset_vectors(const Truth& where) const {
    P input[2 * n + 1];
    P result[n];
    copy<n>(x_, input);
    for (int j = 0; j < packs_; ++j) {
      copy<n>(vector(j), input + n);
      input[2 * n] = delays_[j];
      Model::reset_changes(c_, step_.time, input, result);
      for (int i = 0; i < n; ++i) vector(j)[i] = select(where, result[i], vector(j)[i]);
    }
  }

  /// Returns the surface that the orbit rests on from now, or 0. It does so once a bounce would
  /// rise by less than the tolerance, and until it lifts off or a reset fires.
  P keep_contact(CrossingsOf<P>& own, const Truth& has_fired, const Truth& crossing,
                 const Truth& active) {
    P rates[n];
    surfaces_.rates(step_.time, x_, rates);
    const P rebound = surfaces_.change(trigger_, step_.time, x_, rates, 1.0);
    const Truth was_falling = P(0.0) < (speed_ - All::pick(trigger_, step_.first_speeds)) * speed_;
    const Truth touches = has_fired & crossing & All::is_contact(trigger_) & was_falling &
                          (rebound * rebound <= least_square_speed_);
    const Truth rested = All::is_contact(own.surface) & !has_fired;
    own.snag = select(active & touches & (P(0.0) < own.surface), P(slides_on_two), own.snag);
    const P contact = select(touches, trigger_, select(rested, own.surface, P(0.0)));
    const Truth lands = active & (P(0.0) < contact);
    if (!any(lands)) return 0.0;

    P spans[All::count]{};
    P landed[n + 1];
    surfaces_.spans(step_.time, x_, step_.sizes, spans);
    const P slid = surfaces_.control(Control::surface);
    surfaces_.control(Control::surface) = contact;
    surfaces_.control(Control::occasion) = at_contact;
    surfaces_.control(Control::pull) =
        All::pick(contact, spans) * (contact_height * step_.tolerance);
    Model::reset(c_, step_.time, x_, landed);
    reset_vectors(lands);
    for (int i = 0; i < n; ++i) x_[i] = select(lands, landed[i], x_[i]);
    surfaces_.control(Control::pull) = 0.0;
    surfaces_.control(Control::surface) = slid;
    return select(lands & (touches | (surfaces_.lift(contact, step_.time, x_) < 0.0)), contact,
                  P(0.0));
  }

  /// Returns where any fired.
  Truth reset(const P& occasion) const {
    Truth has_fired{};
    surfaces_.control(Control::occasion) = occasion;
    for (int round = 0; round < most_rounds; ++round) {
      P result[n + 1];
      Model::reset(c_, step_.time, x_, result);
      if (!any(P(0.0) < result[n])) break;
      has_fired = has_fired | (P(0.0) < result[n]);
      reset_vectors(!Truth{});
      typename All::Reading reading;
      surfaces_.hold(step_.time, x_, surfaces_.control(Control::surface), reading);
      surfaces_.control(Control::occasion) = after_reset;
      copy<n>(result, x_);
    }
    return has_fired;
  }

  /// Moves the state back onto its surface, or just off it, and takes out of each vector what leads
  /// away from it.
  void land(const P& surface, P height, const typename All::Sides& sides, const Truth& slides,
            const Truth& ends_slide) {
    P across[n];
    P spans[All::count]{};
    surfaces_.spans(step_.time, x_, step_.sizes, spans);
    const P aside = All::pick(surface, spans) *
                    select(P(0.0) < sides.normal_rate[0], P(clearance), P(-clearance));
    height = select(ends_slide, height - aside, height);
    const Truth lands = (slides | ends_slide) & (sides.normal_rate[1] < sides.normal_rate[0]);
    for (int i = 0; i < n; ++i) across[i] = sides.across(i);
    const auto move = [&](P* v, const P& by) {
      for (int i = 0; i < n; ++i) v[i] = select(lands, fma(-by, across[i], v[i]), v[i]);
    };
    for (int j = 0; j < packs_; ++j)
      move(vector(j), surfaces_.change(surface, step_.time, x_, vector(j), 0.0));
    move(x_, height);
  }

  void count(CrossingsOf<P>& own, const Truth& crossing) const {
    const P gap = step_.time - own.last_time;
    const Truth has_gap = crossing & (P(0.0) < own.count);
    own.hasty =
        select(has_gap, select(gap <= step_.time * hasty_gap, own.hasty + 1.0, P(0.0)), own.hasty);
    own.snag = select(P(most_hasty) <= own.hasty, P(chatters), own.snag);
    own.last_gap = select(has_gap & (own.hasty == 0.0), gap, own.last_gap);
    own.longest_gap = greater(own.last_gap, own.longest_gap);
    own.last_time = select(crossing, step_.time, own.last_time);
    own.count = select(crossing, own.count + 1.0, own.count);
  }

  const All surfaces_;
  P* c_;
  const Step& step_;
  P* x_;
  int packs_;
  P* delays_;
  P trigger_ = 0.0;
  P speed_ = 0.0;  ///< of its argument
  Truth is_grazing_{};
  P least_square_speed_ =
      0.0;  ///< below which it would turn back within the tolerance, or beyond the surface
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
