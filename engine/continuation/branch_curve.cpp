#include "engine/continuation/branch_curve.hpp"

#include <algorithm>

#include "engine/continuation/normal_form.hpp"
#include "engine/continuation/tolerances.hpp"

namespace orbitscan {

long BranchCurve::growing_modes(const Vector& u) {
  return std::ranges::count_if(growths(u), [](double g) { return g > 0; });
}

std::vector<double> BranchCurve::growths(const Vector& u) {
  const Eigenvalues values = window_.eigenvalues(u);
  const double noise =
      continuation::growth_noise *
      std::abs(std::ranges::max(values, {}, [](Complex z) { return std::abs(z); }));
  std::vector<double> result;
  for (const Complex z : values) result.push_back(growth_of(z, system_.is_map) - noise);
  return result;
}

void BranchCurve::evaluate(const Vector& u, Vector& residual, Matrix& jacobian) {
  auto [value, slope] = window_.evaluate(u);
  residual = std::move(value.residual);
  jacobian = std::move(slope);
}

/// No mode may dip across 0 and back within a step: a parabola through three points must not.
bool BranchCurve::is_fine_enough(const CurvePoint& from, const CurvePoint& to) {
  const std::optional<CurvePoint> middle = between(from, to, 0.5);
  if (!middle) return false;
  const std::array g{growths(from.u), growths(middle->u), growths(to.u)};
  const double noise = continuation::bend_noise * std::max({1.0, g[1].front(), -g[1].back()});
  for (int k = 0; k < system_.n; ++k) {
    const double bend = std::abs(g[0][k] - 2 * g[1][k] + g[2][k]);
    const bool crosses = (g[0][k] > 0) != (g[2][k] > 0);
    const double room = crosses ? std::abs(g[2][k] - g[0][k]) / 4
                                : std::min(std::abs(g[0][k]), std::abs(g[2][k])) / 2;
    if (bend > room + noise ||
        (system_.is_map && std::abs(g[1][k]) < continuation::watched_growth &&
         std::abs(g[2][k] - g[0][k]) > continuation::largest_growth_change)) {
      return false;
    }
  }
  return true;
}

/// `u` holds one point of a cycle. Other unstable cycles pass very near that and part from it
/// later, so half-way through a step all the points must be about half-way.
bool BranchCurve::leaps(const CurvePoint& from, const CurvePoint& to) {
  if (system_.period == 1) return false;
  const std::vector<Vector> start = system_.cycle(window_.move_to(from.u));
  const auto motion = [&](const Vector& u) {
    const std::vector<Vector> points = system_.cycle(window_.move_to(u));
    Matrix all(system_.n, system_.period);
    for (int k = 0; k < system_.period; ++k) {
      all.col(k) = system_.difference(points[k], start[k]).cwiseQuotient(window_.sizes);
    }
    return all;
  };
  const Matrix whole = motion(to.u);
  if (whole.norm() < continuation::shortest_leap) return false;
  const std::optional<CurvePoint> middle = between(from, to, 0.5);
  return !middle ||
         (motion(middle->u) - whole / 2).norm() >
             continuation::uneven_motion * std::max(whole.norm(), (to.u - from.u).norm());
}

bool BranchCurve::has_shorter_period(const Vector& u, double within) {
  return system_.period % 2 == 0 &&
         window_.splitting(u).cwiseQuotient(window_.sizes).norm() < within;
}

bool BranchCurve::inspect(const CurvePoint& from, const CurvePoint& to,
                          std::vector<CurvePoint>& points) {
  if (const std::optional<Vector> end = window_.collapse_between(*this, from, to)) {
    points.push_back({*end, to.tangent});
    return false;
  }
  CurvePoint start = from;
  const long last = growing_modes(to.u);
  bool has_event = false;
  for (int event = 0; event < system_.n; ++event) {
    const long count = growing_modes(start.u);
    if (count == last) break;
    const long mode = count < last ? count : count - 1;
    Crossing crossing =
        find_crossing(start, to, [&](const CurvePoint& p) { return growths(p.u)[mode]; });
    const std::optional<double> doubled = double_eigenvalue(crossing, mode);
    if (doubled) {
      // The growth then goes as a square root, but the determinant is smooth.
      crossing = find_crossing(start, to, [&](const CurvePoint& p) {
        Eigenvalues factors = window_.eigenvalues(p.u);
        for (Complex& z : factors) z -= *doubled;
        return tamed_product(factors);
      });
    }
    points.push_back({crossing.u, crossing.after.tangent});
    has_event = name_event(crossing, mode, doubled) || has_event;
    start = crossing.after;
  }
  if (!has_event && orientation(from) != orientation(to)) seed_crossing_branch(from, to);
  return true;
}

/// The outer branch of a pitchfork passes the inner one with no change of stability. The point is
/// ill conditioned from this side, so it is left to the inner branch to name it.
void BranchCurve::seed_crossing_branch(const CurvePoint& from, const CurvePoint& to) {
  const int n = system_.n;
  const Crossing crossing =
      find_crossing(from, to, [this](const CurvePoint& p) { return orientation(p); });
  if (is_at_border(crossing.u)) return;
  // The bordered matrix is all but singular there, so any solution lies along the other branch.
  Matrix bordered(n + 1, n + 1);
  bordered << window_.evaluate(crossing.after.u).second, crossing.after.tangent.transpose();
  Vector side =
      Vector::NullaryExpr(n + 1, [](long i) { return std::cos(static_cast<double>(i * i)); });
  side[n] = 0;
  const Vector direction = solve(bordered, side).col(0).normalized();
  if (!direction.allFinite()) return;
  for (const double sense : {1.0, -1.0}) {
    seeds_.push_back({crossing.u + sense * continuation::first_step / system_.period * direction,
                      direction, system_.period});
  }
}

bool BranchCurve::is_clear(const Crossing& crossing, long mode) {
  const Vector& tangent = crossing.after.tangent;
  const double slope =
      std::abs(growths(crossing.after.u)[mode] - growths(crossing.before.u)[mode]) /
      (crossing.after.u - crossing.before.u).norm();
  // In a narrow window, a map's multiplier is soon out again on the other side.
  const double reach =
      std::min(continuation::clear_of_crossing / system_.period,
               system_.is_map ? continuation::largest_growth_change / slope : HUGE_VAL);
  const std::optional<CurvePoint> before = correct(crossing.u - reach * tangent, tangent);
  const std::optional<CurvePoint> after = correct(crossing.u + reach * tangent, tangent);
  if (!before || !after) return true;
  const auto stands_out = [&](const Vector& u) {
    const double growth = growths(u)[mode];
    const Vector shifted = u + continuation::parameter_error * Vector::Unit(u.size(), system_.n);
    return std::abs(growth) > std::abs(growths(shifted)[mode] - growth);
  };
  return (growths(before->u)[mode] > 0) != (growths(after->u)[mode] > 0) &&
         (stands_out(before->u) || stands_out(after->u));
}

/// In a conservative system a neutral pair meets at 1, -1 or 0, and parts along the real axis.
/// Returns that value, if this is such a crossing.
std::optional<double> BranchCurve::double_eigenvalue(const Crossing& crossing, long mode) {
  const bool rises = growths(crossing.after.u)[mode] > 0;
  const Complex parted = window_.eigenvalues((rises ? crossing.after : crossing.before).u)[mode];
  const double meeting = system_.is_map ? std::copysign(1.0, parted.real()) : 0;
  const Complex pair = nearest_eigenvalue((rises ? crossing.before : crossing.after).u, meeting);
  const bool is_neutral = std::abs(growth_of(pair, system_.is_map)) <
                          continuation::neutral_pair * std::abs(pair.imag());
  return parted.imag() == 0 && is_neutral ? std::optional(meeting) : std::nullopt;
}

Complex BranchCurve::nearest_eigenvalue(const Vector& u, Complex value) {
  return std::ranges::min(window_.eigenvalues(u), {},
                          [&](Complex z) { return std::abs(z - value); });
}

/// Whether the coefficient is far smaller at the point than just before and after it: it is 0
/// there, and what was computed is the error in the point's place.
bool BranchCurve::coefficient_vanishes(const Event& event, const Crossing& crossing,
                                       Complex critical) {
  return std::ranges::all_of(
      std::array{&crossing.before, &crossing.after}, [&](const CurvePoint* point) {
        Event beside{event.kind, window_.place(point->u)};
        add_normal_form(beside, system_, nearest_eigenvalue(point->u, critical));
        return std::abs(event.coefficient) <
               continuation::vanished_coefficient * std::abs(beside.coefficient);
      });
}

/// Whether a pair crosses just where it becomes real, as where a rate is 0. That is no oscillation.
bool BranchCurve::frequency_vanishes(const Crossing& crossing, Complex critical) {
  const auto is_real = [&](const CurvePoint& point) {
    return nearest_eigenvalue(point.u, critical).imag() == 0;
  };
  return is_real(crossing.before) != is_real(crossing.after);
}

/// Its sign changes where another branch crosses this one, and not at a fold.
double BranchCurve::orientation(const CurvePoint& point) {
  Matrix bordered(system_.n + 1, system_.n + 1);
  bordered << window_.evaluate(point.u).second, point.tangent.transpose();
  return determinant_sign(bordered);
}

bool BranchCurve::name_event(const Crossing& crossing, long mode, std::optional<double> doubled) {
  const int n = system_.n;
  const long crossed = std::abs(growing_modes(crossing.after.u) - growing_modes(crossing.before.u));
  const bool meets_branch = orientation(crossing.before) != orientation(crossing.after);
  Event event{Bifurcation::fold, window_.place(crossing.u), system_.period,
              window_.eigenvalues(crossing.u)};
  Complex critical = doubled ? *doubled : event.eigenvalues[mode];
  const double size =
      system_.is_map ? 1 : natural_size(system_.evaluate(event.place.state).jacobian);
  const bool is_pair = std::abs(critical.imag()) > continuation::least_frequency * size;
  // Across a pole or a jump the count changes too, with no mode passing through 0.
  const double jump = std::abs(growth_of(critical, system_.is_map));
  if (crossed == 0) return false;
  if (!(jump <= continuation::growth_at_crossing * size ||
        jump <= continuation::vanishing_growth)) {
    const bool collides = is_at_border(crossing.u) && std::isfinite(jump) && !passes_pole(crossing);
    if (collides) add_border_collision(crossing.u);
    return collides;
  }
  const bool is_steady = !is_pair && !(system_.is_map && critical.real() < 0);
  if (is_steady && !is_clear(crossing, mode)) return false;
  critical = {critical.real(), is_pair ? std::abs(critical.imag()) : 0};
  const bool is_double_zero = is_pair && frequency_vanishes(crossing, critical);
  if (is_pair && !is_double_zero) {
    event.kind = system_.is_map ? Bifurcation::neimark_sacker : Bifurcation::hopf;
  } else if (!is_pair && system_.is_map && critical.real() < 0) {
    event.kind = Bifurcation::flip;
  } else if (is_double_zero || crossed > 1) {
    event.kind = Bifurcation::branch_point;
  } else if (meets_branch) {
    event.kind = is_symmetric(crossing, critical, doubled.has_value()) ? Bifurcation::pitchfork
                                                                       : Bifurcation::transcritical;
  }
  static_cast<void>(window_.move_to(crossing.u));
  if (crossed == (is_pair ? 2 : 1) && !doubled && !is_double_zero) {
    add_normal_form(event, system_, critical);
  }
  if (doubled || is_double_zero ||
      (!event.criticality.empty() && coefficient_vanishes(event, crossing, critical))) {
    event.criticality = "degenerate";
  }
  if (!window_.add_event(diagram_, event) || is_pair || crossed > 1) return true;
  if (is_edge_effect(event, crossing.u[n])) return true;

  Vector direction = Vector::Zero(n + 1);
  direction.head(n) =
      NormalForm(system_, event.place.state, critical).direction().cwiseQuotient(window_.sizes);
  if (event.kind == Bifurcation::flip && 2 * system_.period <= max_period_) {
    seeds_.push_back({crossing.u, direction.normalized(), 2 * system_.period, true});
  }
  if (event.kind == Bifurcation::flip || !meets_branch) return true;
  direction -= crossing.after.tangent * crossing.after.tangent.dot(direction);
  for (const double side : {1.0, -1.0}) {
    seeds_.push_back({crossing.u, side * direction.normalized(), system_.period, true});
  }
  return true;
}

/// Whether the quadratic term vanishes, beside the rate at which the critical mode's growth
/// changes. At a double eigenvalue both are unbounded, so the term's direction decides.
bool BranchCurve::is_symmetric(const Crossing& crossing, Complex critical, bool is_double) {
  const auto nearest = [&](const Vector& u) { return nearest_eigenvalue(u, critical).real(); };
  const double rate = std::abs(nearest(crossing.after.u) - nearest(crossing.before.u)) /
                      (crossing.after.u - crossing.before.u).norm();
  NormalForm form(system_, window_.move_to(crossing.u), critical);
  if (is_double && form.quadratic_share(window_.sizes) <= continuation::symmetric_cosine)
    return true;
  return std::abs(form.quadratic()) <=
         continuation::symmetric_term * rate * form.direction().cwiseQuotient(window_.sizes).norm();
}

}  // namespace orbitscan
