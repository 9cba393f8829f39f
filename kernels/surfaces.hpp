// What can be asked of a flow's surfaces at one state: see engine/model/surfaces.hpp.
#pragma once

#include "kernels/lanes.hpp"
#include "kernels/model_concept.hpp"
#include "kernels/tangent.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// A surface is named by its number, counted from 1 as in `Control`; 0 names none.
template <HasSurfaces Model, class P>
class Surfaces {
  using Truth = typename P::Truth;
  static constexpr int n = Model::variables;

 public:
  static constexpr int count = at_least_one(Model::controls - Control::first_mode);
  /// Without the kinks that follow these, and those that end a slide.
  static constexpr int own_count =
      Model::controls - Control::first_mode - Model::kinks - (Model::slides ? 2 : 0);
  static constexpr bool is_kink(int k) { return k >= own_count && k - own_count < Model::kinks; }

  explicit Surfaces(P* constants) : c_(constants) {}

  struct Reading {
    P mode[count]{};
    P argument[count]{};
  };

  /// The rates on the two sides of a surface, and how fast each makes its argument rise.
  struct Sides {
    P rates[2][n];
    P normal_rate[2];

    [[nodiscard]] Truth attracts() const {
      return (P(0.0) < normal_rate[0]) & (normal_rate[1] < 0.0);
    }
    /// Per unit by which it changes the argument.
    [[nodiscard]] P across(int i) const {
      return (rates[1][i] - rates[0][i]) / (normal_rate[1] - normal_rate[0]);
    }
  };

  [[nodiscard]] P& control(int index) const {
    return c_[Model::constants - Model::controls + index];
  }
  [[nodiscard]] P held(int k) const {
    return k < Model::controls - Control::first_mode ? control(Control::first_mode + k) : P(0.0);
  }

  [[gnu::noinline]] void read(const P& time, const P* x, Reading& reading) const {
    P values[2 * count]{};
    Model::switches(c_, time, x, values);
    copy<count>(values, reading.mode);
    copy<count>(values + count, reading.argument);
  }

  /// Holds the modes of this state, and slides along `surface`.
  void hold(const P& time, const P* x, const P& surface, Reading& reading) const {
    control(Control::is_held) = 0.0;
    control(Control::surface) = surface;
    read(time, x, reading);
    for (int k = 0; k < Model::controls - Control::first_mode; ++k)
      control(Control::first_mode + k) = reading.mode[k];
    control(Control::is_held) = 1.0;
  }

  /// Whether surface k + 1, which is not slid along, is no longer in its held mode.
  [[nodiscard]] Truth is_left(int k, const Reading& reading) const {
    return ((reading.mode[k] < held(k)) | (held(k) < reading.mode[k])) & !is_slid_along(k);
  }
  [[nodiscard]] Truth is_slid_along(int k) const { return control(Control::surface) == P(k + 1); }

  /// Of the arguments, for a change `v` of the state and `delay` of the time.
  [[gnu::noinline]] void changes(const P& time, const P* x, const P* v, const P& delay,
                                 P* result) const {
    P input[2 * n + 1];
    copy<n>(x, input);
    copy<n>(v, input + n);
    input[2 * n] = delay;
    Model::switch_changes(c_, time, input, result);
  }

  /// The same for one surface.
  [[nodiscard]] P change(const P& surface, const P& time, const P* x, const P* v,
                         const P& delay) const {
    P all[count]{};
    changes(time, x, v, delay, all);
    return pick(surface, all);
  }

  static P pick(const P& surface, const P* values) {
    P value = 0.0;
    for (int k = 0; k < count; ++k) value = select(surface == P(k + 1), values[k], value);
    return value;
  }

  /// How far the arguments move when the variables move by their `sizes`, in no special direction.
  void spans(const P& time, const P* x, const P* sizes, P* result) const {
    P v[n];
    for (int i = 0; i < n; ++i) v[i] = fma(sizes[i], P(generic_component(0, i) * 0.5), sizes[i]);
    changes(time, x, v, 0.0, result);
    for (int k = 0; k < count; ++k) result[k] = abs(result[k]);
  }

  [[gnu::noinline]] void rates(const P& time, const P* x, P* result) const {
    Model::step(c_, time, x, result);
  }

  /// With the other surfaces in their held modes. Along a floor nothing slides.
  [[gnu::noinline]] void find_sides(const P& surface, const P& time, const P* x,
                                    Sides& sides) const {
    P controls[Model::controls];
    copy<Model::controls>(&control(0), controls);
    control(Control::surface) = 0.0;
    for (int side = 0; side < 2; ++side) {
      for (int k = 0; k < own_count; ++k) {
        if (Model::is_floor[k] == 0)
          control(Control::first_mode + k) = select(surface == P(k + 1), P(2 * side - 1), held(k));
      }
      rates(time, x, sides.rates[side]);
      sides.normal_rate[side] = change(surface, time, x, sides.rates[side], 1.0);
    }
    copy<Model::controls>(controls, &control(0));
  }

  static constexpr bool has_contacts() {
    for (int k = 0; k < own_count; ++k) {
      if (Model::is_contact[k] != 0) return true;
    }
    return false;
  }
  [[nodiscard]] static Truth is_contact(const P& surface) {
    Truth found{};
    for (int k = 0; k < own_count; ++k)
      found = found | (surface == P(Model::is_contact[k] != 0 ? k + 1 : -1));
    return found;
  }
  /// The acceleration of free motion away from the surface of an impact. Only a kernel that slides
  /// can tell.
  [[nodiscard]] P lift(const P& surface, const P& time, const P* x) const {
    const P slid = control(Control::surface);
    Reading reading;
    control(Control::surface) = surface;
    read(time, x, reading);
    control(Control::surface) = slid;
    return reading.argument[count - 1];
  }

  static int aim_along_surface(double* constants, double time, const double* state,
                               const double* sizes, double pull) {
    constexpr double on_surface = 1e-6;
    P c[Model::constants];
    P x[2][n];
    for (int i = 0; i < Model::constants; ++i) c[i] = constants[i];
    for (int i = 0; i < n; ++i) {
      x[0][i] = state[i];
      x[1][i] = sizes[i];
    }
    const Surfaces surfaces(c);
    Reading reading;
    P spans[count]{};
    surfaces.hold(time, x[0], 0.0, reading);
    surfaces.spans(time, x[0], x[1], spans);
    for (int k = 0; k < own_count; ++k) {
      if (!any(abs(reading.argument[k]) <= spans[k] * on_surface)) continue;
      if (!any(
              Model::is_contact[k] != 0
                  ? surfaces.stays_below(P(k + 1), spans[k] * (on_surface * on_surface), time, x[0])
                  : surfaces.attracts(P(k + 1), time, x[0])))
        continue;
      double* controls = constants + Model::constants - Model::controls;
      controls[Control::surface] = k + 1;
      controls[Control::pull] = pull;
      return 1 + Model::is_contact[k];
    }
    return 0;
  }

 private:
  [[nodiscard]] Truth attracts(const P& surface, const P& time, const P* x) const {
    Sides sides;
    find_sides(surface, time, x, sides);
    return sides.attracts();
  }

  /// Whether the state is pressed on the `surface`, and too slow to rise from it by that `height`.
  [[nodiscard]] Truth stays_below(const P& surface, const P& height, const P& time,
                                  const P* x) const {
    P own[n];
    rates(time, x, own);
    const P speed = change(surface, time, x, own, 1.0);
    const P rising = lift(surface, time, x);
    return (rising < 0.0) & (speed * speed <= rising * height * -2.0);
  }

  P* c_;
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
