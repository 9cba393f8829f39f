// Ends a step at the first surface that it would cross, and lets none slip between its ends.
#pragma once

#include "kernels/flow_stepper.hpp"
#include "kernels/surfaces.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model, class P, class Stepper>
class CrossingFinder {
  using Truth = typename P::Truth;
  using Reading = typename Surfaces<Model, P>::Reading;
  static constexpr int n = Model::variables;
  static constexpr int count = Surfaces<Model, P>::count;
  /// A step resolves an argument if the trapezoid rule misses its change by less than this share of
  /// its values and changes; or by less than the next share of its span, which may be noise.
  static constexpr double most_mismatch = 0.1;
  static constexpr double noise_of_span = 1e-7;
  static constexpr double rounding_of_span = 1e-14;  ///< the same for a turning point or a kink
  /// Beyond this share, a step several times as long might span a whole wave of the argument.
  static constexpr double least_curve = 0.01;
  /// Relative to the time: a step that is too short to be refused for an argument's sake.
  static constexpr double shortest_step = 0x1p-30;
  /// A step ends at a turning point that lies beyond a surface. So it does at one that comes within
  /// this share of its depth, unless that lies within the next share of an end.
  static constexpr double near_turn = 0.1;
  static constexpr double step_end = 0.01;
  /// How far past the surface a step aims: relative to the step, and to the time.
  static constexpr double overshoot = 1e-12;
  static constexpr double time_overshoot = 0x1p-52;

 public:
  CrossingFinder(P* constants, Stepper& stepper)
      : surfaces(constants), c_(constants), stepper_(stepper) {}

  void begin_step(const P& time, const CrossingsOf<P>& own) {
    surfaces.hold(time, stepper_.now, own.surface, first_);
    surfaces.control(Control::is_held) = P(1.0) - own.is_free;
  }

  struct Judgement {
    P share = 1.0;      ///< of the step, to take instead
    Truth is_curved{};  ///< an argument is, so that the next step must grow only a little
    Truth grazes{};     ///< the orbit turns back within the tolerance of a reset
  };

  /// Of a step that has been taken.
  [[gnu::noinline]] Judgement judge(const P& time, const P& h, const P* sizes,
                                    const Truth& accepted, double tolerance) {
    P rates[n];
    P last_speeds[count]{};
    surfaces.changes(time, stepper_.now, stepper_.first_rates(), 1.0, first_speeds);
    surfaces.read(time + h, stepper_.trial, last_);
    surfaces.rates(time + h, stepper_.trial, rates);
    surfaces.changes(time + h, stepper_.trial, rates, 1.0, last_speeds);
    Judgement judgement;
    auto& [share, is_curved, grazes] = judgement;
    P spans[count]{};
    bool has_spans = false;
    for (int k = 0; k < count; ++k) {
      const Margin a = margin(k, first_.argument[k], h * first_speeds[k]);
      const Margin b = margin(k, last_.argument[k], h * last_speeds[k]);
      const P rise = b.value - a.value;
      const P size = (abs(a.value) + abs(b.value)) + (abs(a.change) + abs(b.change));
      const P mismatch = abs(fma(a.change + b.change, P(-0.5), rise));
      const Truth is_rough = size * most_mismatch < mismatch;
      is_curved = is_curved | (size * least_curve < mismatch + abs(a.change - b.change));
      // Hermite's cubic, about where it turns back from the surface.
      const P s = a.change / (a.change - b.change);
      const P cubic = (a.change + b.change) - rise * 2.0;
      const P lowest = fma(fma(fma(cubic, s, rise - a.change - cubic), s, a.change), s, a.value);
      const Truth is_near = (P(step_end) < s) & (s < 1 - step_end) &
                            (lowest < (lesser(a.value, b.value) - lowest) * near_turn);
      const Truth turns = (a.change < 0.0) & (P(0.0) < b.change) &
                          (is_near | ((lowest < 0.0) & (s < 1 - step_end)));
      const Truth is_doubtful =
          accepted & (is_rough | turns) & !surfaces.is_slid_along(k) & (time * shortest_step < h);
      const Truth is_close = accepted & is_armed(k) & (a.change < 0.0) & (P(0.0) <= b.change) &
                             (lowest < size * near_turn);
      if (!any(is_doubtful | is_close)) continue;
      if (!has_spans) surfaces.spans(time, stepper_.now, sizes, spans);
      has_spans = true;
      grazes = grazes | (is_close & (abs(lowest) < spans[k] * tolerance));
      const P change = abs(last_.argument[k] - first_.argument[k]) + h * abs(first_speeds[k]);
      const P noise = spans[k] * select(turns, P(rounding_of_span), P(noise_of_span));
      share =
          select(is_doubtful & (noise < change), lesser(select(is_rough, P(0.5), s), share), share);
    }
    return judgement;
  }

  /// Whether that step ends beyond a surface. An orbit that rests on a kink wavers about it, so a
  /// kink counts only if it is passed by more than rounding error.
  [[nodiscard]] Truth has_crossed(const P& time, const P* sizes) const {
    Truth past_kink{};
    for (int k = 0; k < count; ++k) {
      if (surfaces.is_kink(k)) past_kink = past_kink | surfaces.is_left(k, last_);
    }
    Truth crossed = is_past_jump(last_);
    if (!any(past_kink)) return crossed;
    P spans[count]{};
    surfaces.spans(time, stepper_.now, sizes, spans);
    for (int k = 0; k < count; ++k) {
      const Truth wavers = abs(last_.argument[k]) < spans[k] * rounding_of_span;
      crossed = crossed | (surfaces.is_left(k, last_) & !wavers);
    }
    return crossed;
  }

  /// Whether the stepper's last step, up to `time`, has passed more than a kink.
  [[nodiscard]] Truth ends_past_jump(const P& time) const {
    Reading reading;
    surfaces.read(time, stepper_.trial, reading);
    return is_past_jump(reading);
  }

  /// Where it is `crossing`, the step that ends just beyond the first surface; elsewhere `h`. The
  /// secant method aims a little past its zero, and falls back on bisection.
  [[gnu::noinline]] P step_to_surface(const P& time, const P& h, const Truth& crossing) {
    constexpr int secant_iterations = 12;
    constexpr int most_iterations = 100;
    P weights[count]{};
    P before = 0.0;
    P beyond = h;
    P at[2]{0.0, h};
    P value[2];
    weigh(last_, weights);
    const P nudge_of_time = select(any_moves_in_time(time, weights), time * time_overshoot, P(0.0));
    P nudge = fma(h, P(overshoot), nudge_of_time);
    value[0] = least_margin(first_, weights);
    value[1] = least_margin(last_, weights);
    Truth is_open = crossing;
    const auto zero = [&] { return fma(value[1] / (value[1] - value[0]), at[0] - at[1], at[1]); };
    for (int iteration = 0; iteration < most_iterations && any(is_open); ++iteration) {
      P next = zero() + nudge;
      Truth is_inside = (before < next) & (next < beyond);
      if (iteration >= secant_iterations && iteration % 2 == 0) is_inside = {};
      next = select(is_inside, next, (before + beyond) * 0.5);
      stepper_.step_state(c_, time, next, IgnoreStages());
      Reading reading;
      surfaces.read(time + next, stepper_.trial, reading);
      const Truth is_beyond = weigh(reading, weights, true);
      nudge = select(!is_beyond & (abs(next - at[1]) <= nudge * 4.0), nudge * 4.0, nudge);
      beyond = select(is_open & is_beyond, next, beyond);
      before = select(is_beyond, before, next);
      at[0] = at[1];
      value[0] = value[1];
      at[1] = next;
      value[1] = least_margin(reading, weights);
      const Truth is_near = is_beyond & (abs(next - zero()) <= nudge * 2.0);
      is_open = is_open & !is_near & (nudge * 2.0 < beyond - before);
    }
    return beyond;
  }

  const Surfaces<Model, P> surfaces;
  P first_speeds[count]{};  ///< of the arguments, at the start of the step

 private:
  /// Positive within the held mode.
  struct Margin {
    P value;
    P change;
  };

  [[nodiscard]] Margin margin(int k, const P& argument, const P& change) const {
    const P mode = surfaces.held(k);
    if (Model::is_floor[k] != 0) {
      const P part = argument - mode;
      return {part * (P(1.0) - part), change * fma(part, P(-2.0), P(1.0))};
    }
    const P side = select(mode == 0.0, -sign(last_.argument[k]), mode);
    return {argument * side, change * side};
  }

  [[nodiscard]] Truth is_past_jump(const Reading& reading) const {
    Truth is_past{};
    for (int k = 0; k < count; ++k) {
      if (!surfaces.is_kink(k)) is_past = is_past | surfaces.is_left(k, reading);
    }
    return is_past;
  }

  [[nodiscard]] Truth is_armed(int k) const {
    if (k >= Surfaces<Model, P>::own_count) return {};
    const P mode = surfaces.held(k);
    return (mode * Model::is_armed[2 * k] < 0.0) | (P(0.0) < mode * Model::is_armed[2 * k + 1]);
  }

  /// Gives a weight to each surface that the reading lies beyond, and returns whether there is one.
  /// With `strictly`, one that it has only reached does not count.
  Truth weigh(const Reading& reading, P* weights, bool strictly = false) const {
    Truth is_beyond{};
    for (int k = 0; k < count; ++k) {
      Truth is_left = surfaces.is_left(k, reading);
      // In logarithms an argument can underflow, while its sign is still known.
      const P& offset = Model::is_floor[k] != 0 ? reading.argument[k] : reading.mode[k];
      if (strictly) is_left = is_left & !(offset == 0.0);
      const P range = abs(reading.argument[k] - first_.argument[k]);
      weights[k] = select(is_left & (weights[k] == 0.0), P(1.0) / range, weights[k]);
      is_beyond = is_beyond | is_left;
    }
    return is_beyond;
  }

  /// Of the surfaces that have a weight.
  [[nodiscard]] Truth any_moves_in_time(const P& time, const P* weights) const {
    const P still[n]{};
    P speeds[count]{};
    surfaces.changes(time, stepper_.now, still, 1.0, speeds);
    Truth moves{};
    for (int k = 0; k < count; ++k) moves = moves | !((weights[k] == 0.0) | (speeds[k] == 0.0));
    return moves;
  }

  [[nodiscard]] P least_margin(const Reading& reading, const P* weights) const {
    P least = infinity;
    for (int k = 0; k < count; ++k) {
      const P own = margin(k, reading.argument[k], 0.0).value * weights[k];
      least = select(weights[k] == 0.0, least, lesser(own, least));
    }
    return least;
  }

  P* c_;
  Stepper& stepper_;
  Reading first_;
  Reading last_;
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
