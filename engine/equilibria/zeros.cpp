#include "engine/equilibria/zeros.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/algebra/newton.hpp"
#include "engine/classify/angles.hpp"

namespace orbitscan {
namespace {

/// A value below this share of the box's width is taken for 0.
constexpr double zero_share = 1e-14;
/// Newton's method stops a few steps of that size short of 0, so 0 itself is tried from this near.
constexpr double tidied_share = 10 * zero_share;
/// Relative. A residual is zero if it can be within the first of a point, and the point is regular
/// if the residual is finite within the second.
constexpr double zero_within = 1e-14;
constexpr double regular_within = 1e-10;
/// Of a full turn: the rounding error of an angle.
constexpr double angle_rounding = 1e-13;

/// Steps are relative to each variable. They shrink only linearly towards a degenerate zero, so the
/// method goes on for as long as they shrink at all.
constexpr NewtonRule zero_newton{
    .most_iterations = 150, .tolerance = 1e-15, .noise = 1e-4, .stall = 1};
/// Of the box's width: the longest step, and the longest after so many iterations.
constexpr double longest_zero_step = 0.25;
constexpr double longest_late_step = 1e-4;
constexpr int early_iterations = 30;
/// Of the size of J^T J: Levenberg's damping, where the Jacobian J is singular.
constexpr double damping = 1e-12;

/// Relative rounding error of a state, and the least doubt about a zero's place.
constexpr double state_rounding = 1e-15;
constexpr double least_doubt = 1e-12;
/// The doubt is widened by these in turn; they differ so that a symmetry cannot cancel them.
constexpr std::array doubt_factors{4.0, 2.7};
/// A zero is degenerate if the Jacobian changes by this share of itself within that doubt.
constexpr double degenerate_change = 0.1;

/// How far apart two values may be: a share of their size, plus a share of the box's width.
struct Nearness {
  double of_value;
  double of_box;
};
/// Two zeros are the same if they are `surely` near, or `maybe` near with a zero half-way between.
constexpr Nearness surely_same{1e-10, zero_share};
constexpr Nearness maybe_same{1e-8, zero_share};
constexpr Nearness surely_same_degenerate{1e-6, 1e-9};
constexpr Nearness maybe_same_degenerate{1e-3, 1e-6};

}  // namespace

Cell around(const Vector& x, double share) {
  Cell cell;
  for (const double value : x) {
    cell.push_back({value - share * std::abs(value), value + share * std::abs(value)});
  }
  return cell;
}

double ZeroFinder::resolution(int i, double x, double share) const {
  return share * std::abs(x) + zero_share * box_[i].width();
}

bool ZeroFinder::is_zero(const Vector& x) {
  const auto holds_zero = [](Interval range) { return range.contains(0); };
  const System::Value value = system_.evaluate(x);
  if (!value.residual.allFinite()) return false;
  if (value.residual.isZero(0)) return true;
  bool smooth = false;
  // Across the wrap of an angle the bounds say nothing, so the residual itself must be small.
  const Cell range = system_.enclose(around(x, zero_within), nullptr, &smooth);
  if (!smooth) {
    return std::ranges::max(system_.wraps) > 0 &&
           value.residual.cwiseAbs().maxCoeff() <= angle_rounding * std::ranges::max(system_.wraps);
  }
  return std::ranges::all_of(range, holds_zero) &&
         std::ranges::all_of(system_.enclose(around(x, regular_within)), &Interval::is_finite);
}

Vector ZeroFinder::step_from(const Vector& x) {
  const System::Value value = system_.evaluate(x);
  if (value.residual.isZero(0) || !value.residual.allFinite()) return value.residual;
  const Matrix slope = system_.slope(value);
  Vector step = solve(slope, value.residual);
  if (step.allFinite()) return step;
  // On a line of zeros, take the shortest step to it.
  const Matrix normal = product(slope.transpose(), slope);
  return solve(normal + damping * normal.norm() * Matrix::Identity(n_, n_),
               product(slope.transpose(), value.residual));
}

std::optional<Vector> ZeroFinder::solve_from(Vector x) {
  Vector step;
  int iterations = 0;
  const auto find_step = [&] {
    step = step_from(x);
    double size = 0;
    double reach = 0;
    for (int i = 0; i < n_; ++i) {
      size = std::max(size, std::abs(step[i]) / resolution(i, x[i], 1));
      reach = std::max(reach, std::abs(step[i]) / box_[i].width());
    }
    step /= std::max(1.0, reach / longest_zero_step);
    const bool wanders = ++iterations > early_iterations && reach > longest_late_step;
    return step.allFinite() && !wanders ? size : HUGE_VAL;
  };
  // However it ends, the residual decides.
  newton(zero_newton, find_step, [&] { x -= step; });
  Vector tidy = x;
  for (int i = 0; i < n_; ++i) {
    if (system_.wraps[i] > 0 && !box_[i].contains(tidy[i])) {
      tidy[i] = box_[i].low + apply(Op::mod, tidy[i] - box_[i].low, system_.wraps[i]);
    }
    if (system_.wraps[i] > 0 &&
        std::abs(tidy[i] - box_[i].low - system_.wraps[i]) <= angle_rounding * system_.wraps[i]) {
      tidy[i] = box_[i].low;
    }
    if (std::abs(tidy[i]) <= tidied_share * box_[i].width()) tidy[i] = 0;
  }
  if (is_zero(tidy)) return tidy;
  // A zero may truly be that small; but where the tidy point is singular, Newton was drawn to
  // that.
  return tidy != x && system_.evaluate(tidy).residual.allFinite() && is_zero(x) ? std::optional(x)
                                                                                : std::nullopt;
}

bool ZeroFinder::is_degenerate(const Vector& x) {
  const Matrix slope = system_.slope(system_.evaluate(x));
  const Matrix inverse = solve(slope, Matrix::Identity(n_, n_));
  if (!inverse.allFinite()) return true;
  // Where Newton's method would send the residual's own rounding error.
  const Cell noise = system_.enclose(around(x, state_rounding));
  Vector widths(n_);
  for (int i = 0; i < n_; ++i) {
    widths[i] = noise[i].is_finite() && system_.wraps[i] == 0 ? noise[i].width() : 0;
  }
  Vector doubt = product(inverse.cwiseAbs(), widths);
  for (int i = 0; i < n_; ++i) {
    doubt[i] = doubt[i] * doubt_factors[i % 2] + resolution(i, x[i], least_doubt);
  }
  const Matrix change = system_.slope(system_.evaluate(x + doubt)) - slope;
  return change.allFinite() && eigenvalues(product(inverse, change)).cwiseAbs2().maxCoeff() >
                                   degenerate_change * degenerate_change;
}

bool ZeroFinder::is_same(const Zero& a, const Zero& b) {
  const auto within = [&](Nearness near) {
    for (int i = 0; i < n_; ++i) {
      const double gap = offset(a.state[i], b.state[i], system_.wraps, i);
      if (std::abs(gap) > near.of_value * std::max(std::abs(a.state[i]), std::abs(b.state[i])) +
                              near.of_box * box_[i].width()) {
        return false;
      }
    }
    return true;
  };
  if (within(surely_same)) return true;
  if (!a.degenerate && !b.degenerate) {
    return within(maybe_same) && is_zero((a.state + b.state) / 2);
  }
  // Rounding smears a degenerate zero into a patch, on all of which the residual is noise.
  return within(maybe_same_degenerate) &&
         (within(surely_same_degenerate) || is_zero((a.state + b.state) / 2));
}

}  // namespace orbitscan
