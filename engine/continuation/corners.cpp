// Where a branch meets a kink or a jump of the equations, its tangent and its eigenvalues jump.
#include "engine/continuation/branch_curve.hpp"
#include "engine/continuation/tolerances.hpp"

namespace orbitscan {

bool BranchCurve::is_at_border(const Vector& u) {
  return !system_.is_smooth_within(window_.move_to(u), continuation::past_corner * window_.sizes);
}

/// Towards a pole the Jacobian grows without bound, and towards a kink it does not.
bool BranchCurve::passes_pole(const Crossing& crossing) {
  const auto size = [this](const Vector& u) { return window_.evaluate(u).first.jacobian.norm(); };
  const Vector further =
      crossing.before.u - continuation::clear_of_crossing * crossing.before.tangent;
  return !(size(crossing.before.u) <= 2 * size(further));
}

void BranchCurve::add_border_collision(const Vector& u) {
  window_.add_event(diagram_, {Bifurcation::border_collision, window_.place(u), system_.period,
                               window_.eigenvalues(u)});
}

Curve::Corner BranchCurve::turn_corner(const CurvePoint& here) {
  const int n = system_.n;
  if (has_shorter_period(here.u, continuation::collapsed)) return {.is_end = true};
  const auto [value, jacobian] =
      window_.evaluate(here.u + continuation::across_corner * here.tangent);
  if (!is_at_border(here.u) || !value.residual.allFinite() || !jacobian.allFinite()) return {};
  const Matrix own = window_.evaluate(here.u).second;
  const double slope = std::max(jacobian.norm(), own.norm());
  if (value.residual.norm() > continuation::past_corner * slope) {
    add_border_collision(here.u);
    return {.is_end = true};
  }

  // The far side's tangent, in the sense that stays on the far side.
  Matrix rows = Matrix::Zero(n + 1, n + 1);
  rows.leftCols(n) = jacobian.transpose();
  const Vector tangent = qr_factors(rows).q.col(n);
  Corner corner;
  double least_miss = continuation::widest_bow * continuation::past_corner;
  for (const double sense : {1.0, -1.0}) {
    const Vector guess = here.u + sense * continuation::past_corner * tangent;
    const std::optional<CurvePoint> next = correct(guess, sense * tangent);
    if (!next || (next->u - guess).norm() >= least_miss ||
        next->tangent.dot(here.tangent) < -continuation::straight_back) {
      continue;
    }
    least_miss = (next->u - guess).norm();
    corner.beyond = next;
  }
  if (!corner.beyond) return corner;

  // A vertical stretch is neutral all along, and the point that it leaves from has been named.
  const double before = here.tangent[n];
  const double after = corner.beyond->tangent[n];
  const bool is_vertical = std::min(std::abs(before), std::abs(after)) < continuation::vertical;
  if (!is_vertical &&
      (before * after < 0 || growing_modes(here.u) != growing_modes(corner.beyond->u))) {
    add_border_collision(here.u);
  }
  return corner;
}

}  // namespace orbitscan
