#include "engine/equilibria/newton.hpp"

#include <algorithm>
#include <cmath>

#include "engine/classify/angles.hpp"

namespace orbitscan {
namespace {

/// A value below this share of the box's width is taken for 0.
constexpr double zero_share = 1e-14;

}  // namespace

Cell around(const Vector& x, double share) {
  Cell cell;
  for (const double value : x) {
    cell.push_back({value - share * std::abs(value), value + share * std::abs(value)});
  }
  return cell;
}

double Newton::resolution(int i, double x, double share) const {
  return share * std::abs(x) + zero_share * box_[i].width();
}

bool Newton::is_zero(const Vector& x) {
  const auto holds_zero = [](Interval range) { return range.contains(0); };
  const System::Value value = system_.evaluate(x);
  if (!value.residual.allFinite()) return false;
  if (value.residual.isZero(0)) return true;
  bool smooth = false;
  // Across the wrap of an angle the bounds say nothing, so the residual itself must be small.
  const Cell range = system_.enclose(around(x, 1e-14), nullptr, &smooth);
  if (!smooth) {
    return std::ranges::max(system_.wraps) > 0 &&
           value.residual.cwiseAbs().maxCoeff() <= 1e-13 * std::ranges::max(system_.wraps);
  }
  return std::ranges::all_of(range, holds_zero) &&
         std::ranges::all_of(system_.enclose(around(x, 1e-10)), &Interval::is_finite);
}

std::optional<Vector> Newton::solve_from(Vector x) {
  double last = HUGE_VAL;
  for (int iteration = 0; iteration < 150; ++iteration) {
    const System::Value value = system_.evaluate(x);
    if (value.residual.isZero(0) || !value.residual.allFinite()) break;
    const Matrix slope = system_.slope(value);
    Vector step = solve(slope, value.residual);
    if (!step.allFinite()) {  // on a line of zeros, take the shortest step to it
      const Matrix normal = product(slope.transpose(), slope);
      step = solve(normal + 1e-12 * normal.norm() * Matrix::Identity(n_, n_),
                   product(slope.transpose(), value.residual));
    }
    double size = 0;
    double reach = 0;
    for (int i = 0; i < n_; ++i) {
      size = std::max(size, std::abs(step[i]) / (std::abs(x[i]) + zero_share * box_[i].width()));
      reach = std::max(reach, std::abs(step[i]) / box_[i].width());
    }
    if (!step.allFinite() || (size < 1e-4 && size >= last) || (iteration >= 30 && reach > 1e-4)) {
      break;
    }
    x -= step / std::max(1.0, 4 * reach);
    if ((last = size) <= 1e-15) break;
  }
  Vector tidy = x;
  for (int i = 0; i < n_; ++i) {
    if (system_.wraps[i] > 0 && !box_[i].contains(tidy[i])) {
      tidy[i] = box_[i].low + apply(Op::mod, tidy[i] - box_[i].low, system_.wraps[i]);
    }
    if (system_.wraps[i] > 0 &&
        std::abs(tidy[i] - box_[i].low - system_.wraps[i]) <= 1e-13 * system_.wraps[i]) {
      tidy[i] = box_[i].low;
    }
    if (std::abs(tidy[i]) <= 10 * zero_share * box_[i].width()) tidy[i] = 0;
  }
  if (is_zero(tidy)) return tidy;
  // A zero may truly be that small; but where the tidy point is singular, Newton was drawn to
  // that.
  return tidy != x && system_.evaluate(tidy).residual.allFinite() && is_zero(x) ? std::optional(x)
                                                                                : std::nullopt;
}

bool Newton::is_degenerate(const Vector& x) {
  const Matrix slope = system_.slope(system_.evaluate(x));
  const Matrix inverse = solve(slope, Matrix::Identity(n_, n_));
  if (!inverse.allFinite()) return true;
  // Where Newton's method would send the residual's own rounding error.
  const Cell noise = system_.enclose(around(x, 1e-15));
  Vector widths(n_);
  for (int i = 0; i < n_; ++i) {
    widths[i] = noise[i].is_finite() && system_.wraps[i] == 0 ? noise[i].width() : 0;
  }
  Vector doubt = product(inverse.cwiseAbs(), widths);
  for (int i = 0; i < n_; ++i) {
    doubt[i] = doubt[i] * (i % 2 == 0 ? 4 : 2.7) + resolution(i, x[i], 1e-12);
  }
  const Matrix change = system_.slope(system_.evaluate(x + doubt)) - slope;
  return change.allFinite() && eigenvalues(product(inverse, change)).cwiseAbs2().maxCoeff() > 0.01;
}

bool Newton::is_same(const Zero& a, const Zero& b) {
  const auto within = [&](double share, double floor) {
    for (int i = 0; i < n_; ++i) {
      const double gap = offset(a.state[i], b.state[i], system_.wraps, i);
      if (std::abs(gap) >
          share * std::max(std::abs(a.state[i]), std::abs(b.state[i])) + floor * box_[i].width()) {
        return false;
      }
    }
    return true;
  };
  if (within(1e-10, zero_share)) return true;
  if (!a.degenerate && !b.degenerate) {
    return within(1e-8, zero_share) && is_zero((a.state + b.state) / 2);
  }
  // Rounding smears a degenerate zero into a patch, on all of which the residual is noise.
  return within(1e-3, 1e-6) && (within(1e-6, 1e-9) || is_zero((a.state + b.state) / 2));
}

}  // namespace orbitscan
