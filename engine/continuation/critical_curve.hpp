// A curve along which an equilibrium has a critical eigenvalue of one kind.
#pragma once

#include "engine/continuation/curve.hpp"
#include "engine/continuation/window.hpp"

namespace orbitscan {

/// Its equations are the system's and one test function of the eigenvalues. Where two branches
/// cross, those are singular; a slack unknown and one more equation make them regular again.
class CriticalCurve : public Curve {
 public:
  /// `seed` was found on a line along parameter `along`. Special points are added to `diagram`.
  CriticalCurve(const Window& window, const Event& seed, int along, Diagram& diagram);

  [[nodiscard]] Vector point_at(const Site& place) const;
  [[nodiscard]] bool other_modes_decay(const Vector& u) const;

 private:
  /// The eigenvalues, with the critical one or two first.
  [[nodiscard]] Eigenvalues critical_first(Eigenvalues values) const;
  /// Without those, and the fastest growing first.
  [[nodiscard]] Eigenvalues other_modes(const Vector& u) const;
  [[nodiscard]] Vector conditions(const Vector& u) const;
  [[nodiscard]] double coefficient(const Vector& u, const Vector& reference) const;
  [[nodiscard]] double resonance(const Vector& u) const;
  void turn_borders(const Vector& u);
  void mark(Bifurcation kind, const Vector& u);
  void watch_other_modes(const CurvePoint& from, const CurvePoint& to);
  void watch_coefficient(const CurvePoint& from, const CurvePoint& to);

  void arrive_at(const CurvePoint& point) override;
  void evaluate(const Vector& u, Vector& residual, Matrix& jacobian) override;
  double room_left(const Vector& u) override { return window_.room_left(u); }
  bool inspect(const CurvePoint& from, const CurvePoint& to,
               std::vector<CurvePoint>& points) override;

  const Window& window_;
  System& system_;
  Diagram& diagram_;
  Bifurcation kind_;
  bool is_pair_;
  bool branches_cross_;
  double critical_;  ///< the value of a real critical eigenvalue
  Vector left_;      ///< near the null vectors, where branches cross
  Vector right_;
  Vector across_;  ///< a direction in the plane that cuts the curve
};

}  // namespace orbitscan
