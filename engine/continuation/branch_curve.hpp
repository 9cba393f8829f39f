// A branch of equilibria along one parameter, which notes the bifurcations that it passes.
//
// A bifurcation is where the number of growing modes changes. That is what is watched, in place of
// a test function for each kind: it cannot mistake a neutral saddle for one, and it sees modes that
// symmetry makes cross together.
#pragma once

#include <deque>

#include "engine/continuation/window.hpp"

namespace orbitscan {

struct BranchSeed {
  Vector u;
  Vector direction;
  int period = 1;
  bool is_offshoot = false;  ///< `u` is a bifurcation, and the branch leaves it along `direction`
};

class BranchCurve : public Curve {
 public:
  /// Bifurcations are added to `diagram`, and the branches that leave them to `seeds`.
  BranchCurve(const Window& window, int max_period, Diagram& diagram, std::deque<BranchSeed>& seeds)
      : window_(window),
        system_(window.system),
        max_period_(max_period),
        diagram_(diagram),
        seeds_(seeds) {}

  /// Each mode's growth, descending, less what rounding could give a neutral one.
  std::vector<double> growths(const Vector& u);
  /// Whether a doubled cycle is only the one of half its period, gone round twice.
  bool has_shorter_period(const Vector& u, double within);

 private:
  void evaluate(const Vector& u, Vector& residual, Matrix& jacobian) override;
  double room_left(const Vector& u) override { return window_.room_left(u); }
  bool is_fine_enough(const CurvePoint& from, const CurvePoint& to) override;
  bool leaps(const CurvePoint& from, const CurvePoint& to) override;
  bool inspect(const CurvePoint& from, const CurvePoint& to,
               std::vector<CurvePoint>& points) override;
  Corner turn_corner(const CurvePoint& here) override;

  long growing_modes(const Vector& u);
  bool is_at_border(const Vector& u);
  bool passes_pole(const Crossing& crossing);
  void add_border_collision(const Vector& u);
  bool is_clear(const Crossing& crossing, long mode);
  void seed_crossing_branch(const CurvePoint& from, const CurvePoint& to);
  Complex nearest_eigenvalue(const Vector& u, Complex value);
  std::optional<double> double_eigenvalue(const Crossing& crossing, long mode);
  bool coefficient_vanishes(const Event& event, const Crossing& crossing, Complex critical);
  bool frequency_vanishes(const Crossing& crossing, Complex critical);

  double orientation(const CurvePoint& point);
  /// Returns whether there is one.
  bool name_event(const Crossing& crossing, long mode, std::optional<double> doubled);
  bool is_symmetric(const Crossing& crossing, Complex critical, bool is_double);

  const Window& window_;
  System& system_;
  int max_period_;
  Diagram& diagram_;
  std::deque<BranchSeed>& seeds_;
};

}  // namespace orbitscan
