// Pseudo-arclength continuation: follows a curve given by one equation fewer than it has unknowns,
// round folds and whatever its stability.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/algebra/linear_algebra.hpp"

namespace orbitscan {

/// A point of a curve, in coordinates that are scaled to about 1, and its unit tangent.
struct CurvePoint {
  Vector u;
  Vector tangent;
};

class Curve {
 public:
  virtual ~Curve() = default;

  /// The point of the curve in the plane through `guess` that is normal to `direction`.
  std::optional<CurvePoint> correct(Vector guess, const Vector& direction);
  /// The point that is `share` of the way along the chord between two near ones.
  std::optional<CurvePoint> between(const CurvePoint& a, const CurvePoint& b, double share);
  /// Whether `u`, which solves the equations, lies on the part that `points` trace.
  bool passes_through(const std::vector<CurvePoint>& points, const Vector& u);

  /// Where between `a` and `b` a function changes sign: points just before and after, and the zero.
  struct Crossing {
    CurvePoint before;
    CurvePoint after;
    Vector u;
  };
  Crossing find_crossing(const CurvePoint& a, const CurvePoint& b,
                         const std::function<double(const CurvePoint&)>& function);

  struct Trace {
    std::vector<CurvePoint> points;
    bool is_closed = false;
    std::string stall;  ///< why it stopped short, if it did
  };
  /// Follows the curve from `start`, along its tangent, until it ends, closes or stalls.
  Trace follow(const CurvePoint& start, double first_step);

 protected:
  /// Called at the start of a trace and after each step, for equations that adapt as they go.
  virtual void arrive_at(const CurvePoint& /*point*/) {}
  virtual void evaluate(const Vector& u, Vector& residual, Matrix& jacobian) = 0;
  /// Negative outside the region of interest.
  virtual double room_left(const Vector& u) = 0;
  /// Whether a step is short enough that nothing can have happened unseen within it.
  virtual bool is_fine_enough(const CurvePoint& /*from*/, const CurvePoint& /*to*/) { return true; }
  /// Whether a step that looks smooth in `u` has landed on another curve.
  virtual bool leaps(const CurvePoint& /*from*/, const CurvePoint& /*to*/) { return false; }
  struct Corner {
    std::optional<CurvePoint> beyond;
    bool is_end = false;
  };
  /// Where the steps have shrunk to nothing: the way on, if this is a corner of the curve.
  virtual Corner turn_corner(const CurvePoint& /*here*/) { return {}; }
  /// Looks at an accepted step. It may add points before `to`; to end the curve it returns false.
  virtual bool inspect(const CurvePoint& from, const CurvePoint& to,
                       std::vector<CurvePoint>& points) = 0;

 private:
  bool met_undefined_ = false;
};

}  // namespace orbitscan
