// The region in which continuation works, and its scaled coordinates: the state, then the
// parameters.
#pragma once

#include "engine/continuation/curve.hpp"
#include "engine/continuation/diagram.hpp"
#include "engine/equilibria/equilibria.hpp"

namespace orbitscan {

/// A parameter's range, which is 0 to 1 in scaled coordinates.
struct Span {
  double from = 0;
  double to = 0;
  bool logarithmic = false;
  /// Values at which equilibria are searched for, or lines that curves are sought along.
  int slices = 0;

  [[nodiscard]] double at(double share) const {
    return logarithmic ? from * std::pow(to / from, share) : from + share * (to - from);
  }
  [[nodiscard]] double share_of(double value) const {
    return logarithmic ? std::log(value / from) / std::log(to / from)
                       : (value - from) / (to - from);
  }
  [[nodiscard]] double slope(double share) const {
    return logarithmic ? at(share) * std::log(to / from) : to - from;
  }
};

class Window {
 public:
  /// `spans` are those of the system's free parameters. `sizes` scale the state.
  Window(System& system, std::vector<Span> spans, std::vector<Interval> box, Vector sizes)
      : system(system), spans(std::move(spans)), box(std::move(box)), sizes(std::move(sizes)) {}

  [[nodiscard]] Site place(const Vector& u) const;
  [[nodiscard]] Vector scaled(const Site& place) const;
  /// Sets the system's parameters to those of `u`, and returns its state.
  [[nodiscard]] Vector move_to(const Vector& u) const;
  /// The system at `u`, and the residual's Jacobian by all scaled coordinates.
  [[nodiscard]] std::pair<System::Value, Matrix> evaluate(const Vector& u) const;
  [[nodiscard]] Eigenvalues eigenvalues(const Vector& u) const;
  /// Negative outside the spans or the box.
  [[nodiscard]] double room_left(const Vector& u) const;
  /// How a map's cycle differs from itself half a period later.
  [[nodiscard]] Vector splitting(const Vector& u) const;
  /// Where, in a step of `curve`, a doubled cycle collapses onto the cycle of half its period.
  [[nodiscard]] std::optional<Vector> collapse_between(Curve& curve, const CurvePoint& from,
                                                       const CurvePoint& to) const;
  /// Adds an event that lies in the window, unless it is known. Returns whether it did.
  bool add_event(Diagram& diagram, const Event& event) const;
  /// Follows `curve` both ways from `start` and adds its path, without stabilities, and any stall.
  /// One that has just left a bifurcation at `origin` is followed only forwards.
  std::vector<CurvePoint> add_path(Diagram& diagram, Curve& curve, Bifurcation kind,
                                   const CurvePoint& start, const Vector* origin = nullptr) const;

  System& system;
  const std::vector<Span> spans;
  const std::vector<Interval> box;
  const Vector sizes;
};

/// Sizes for a window in which these states occur.
Vector typical_sizes(const std::vector<Vector>& states, int n);

}  // namespace orbitscan
