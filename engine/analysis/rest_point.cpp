#include "engine/analysis/rest_point.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/algebra/newton.hpp"

namespace orbitscan {
namespace {

/// Steps must shrink fast. Near a fold they do not, and the orbit may be on the far side of the
/// other branch.
constexpr NewtonRule rest_newton{
    .most_iterations = 8, .tolerance = 1e-12, .longest_first_step = 0.01, .growth = 0.1};
/// Of the Jacobian's size: the rate that rounding leaves.
constexpr double rate_rounding = 1e-15;
/// How far from its rest an orbit beside a family of equilibria may still be.
constexpr double most_settling = 1e-6;
constexpr int most_settlings = 16;

/// Whether an oscillation does not decay. Backward Euler steps would damp it all the same.
bool keeps_turning(const Matrix& jacobian) {
  const double rounding = threshold::neutral_eigenvalue * natural_size(jacobian);
  const Eigen::VectorXcd values = eigenvalues(jacobian);
  return (values.real().array() >= -rounding && values.imag().array() > rounding).any();
}

}  // namespace

std::optional<InvariantSet> find_rest_point(const FlowRates& rates, std::span<const double> state,
                                            const Metric& metric, double duration) {
  const auto n = std::ssize(state);
  const Vector start = Vector::Map(state.data(), n);
  Vector x = start;
  Vector rate(n);
  Matrix jacobian(n, n);
  const auto linearise = [&] {
    rates(x.data(), rate.data(), jacobian.data());
    metric.balance({jacobian.data(), static_cast<std::size_t>(jacobian.size())});
  };
  const Vector units = Vector::NullaryExpr(n, [&](long i) { return metric.unit(i); });
  linearise();
  InvariantSet point;
  point.is_exact = rate.isZero(0);
  bool motionless = metric.length(rate.data()) * duration <= threshold::motionless;

  Vector step;
  const auto find_step = [&] {
    step = solve(jacobian, rate.cwiseQuotient(units)).cwiseProduct(units);
    for (long i = 0; i < n; ++i) step[i] = metric.is_held(i) ? 0 : step[i];
    return metric.length(step.data());
  };
  const auto take_step = [&] {
    // Rounding must not take a variable off 0, beyond which its power may be NaN.
    for (long i = 0; i < n; ++i) x[i] -= x[i] == 0 && rate[i] == 0 ? 0 : step[i];
    linearise();
  };
  // A conserved total makes the Jacobian singular. Backward Euler steps of the whole duration keep
  // the total, and take the fast variables to their rest. The second shows what moves on.
  const auto settle = [&] {
    const Matrix matrix = jacobian - Matrix::Identity(n, n) / duration;
    step = solve(matrix, rate.cwiseQuotient(units)).cwiseProduct(units);
    take_step();
    return metric.length(step.data());
  };
  // What is left of a decay would give the directions along the family a small rate of their own.
  const auto finish_settling = [&] {
    Vector before;
    double longest = most_settling;
    for (int round = 0; round < most_settlings; ++round) {
      before = x;
      const double length = settle();
      if (!(length < longest)) break;
      longest = length / 2;
    }
    x = before;
    linearise();
  };
  const auto is_neutral = [&] {
    return std::abs(eigenvalues(jacobian).real().maxCoeff()) <=
           threshold::neutral_eigenvalue * natural_size(jacobian);
  };
  const bool is_found = point.is_exact || newton(rest_newton, find_step, take_step);
  if (!is_found || (!motionless && is_neutral())) {
    const Vector found = std::exchange(x, start);
    linearise();
    const double rounding =
        std::min(rate_rounding * natural_size(jacobian) * duration, most_settling);
    motionless = motionless || (!keeps_turning(jacobian) && settle() <= most_settling &&
                                settle() <= std::max(threshold::motionless, rounding));
    if (!motionless && !is_found) return std::nullopt;
    if (!motionless) x = found;
    linearise();
    if (motionless && !keeps_turning(jacobian)) finish_settling();
  }

  const Eigen::VectorXcd values = eigenvalues(jacobian);
  if (!values.allFinite()) return std::nullopt;
  double damping = 1;
  for (const std::complex<double> value : values) {
    point.exponents.push_back(value.real());
    damping = std::min(damping, -value.real() / std::sqrt(std::norm(value)));
  }
  std::ranges::sort(point.exponents, std::greater());
  const double rounding = threshold::neutral_eigenvalue * natural_size(jacobian);
  for (double& exponent : point.exponents) exponent = std::abs(exponent) <= rounding ? 0 : exponent;
  point.points.assign({x.data(), static_cast<std::size_t>(x.size())});
  point.distance = metric.distance(x.data(), start.data());
  if (point.exponents[0] < 0) point.attraction = Attraction::attracting;
  if (point.exponents[0] > 0) point.attraction = Attraction::repelling;
  point.captures_orbit = (motionless && !point.repels()) ||
                         (point.attracts() && point.distance <= threshold::linear_reach * damping);
  return point;
}

}  // namespace orbitscan
