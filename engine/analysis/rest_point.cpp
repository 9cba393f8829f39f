#include "engine/analysis/rest_point.hpp"

#include <algorithm>
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"

namespace orbitscan {

std::optional<InvariantSet> find_rest_point(const FlowRates& rates, std::span<const double> state,
                                            std::span<const double> sizes, double duration) {
  const auto n = std::ssize(state);
  const Vector start = Vector::Map(state.data(), n);
  const auto relative = [&](const Vector& v) {
    return v.allFinite() ? v.cwiseQuotient(Vector::Map(sizes.data(), n)).cwiseAbs().maxCoeff()
                         : HUGE_VAL;
  };
  Vector x = start;
  Vector rate(n);
  Matrix jacobian(n, n);
  rates(x.data(), rate.data(), jacobian.data());
  InvariantSet point;
  point.is_exact = rate.isZero(0);
  const bool motionless = relative(rate) * duration <= threshold::motionless;

  // Near a fold the steps shrink slowly, and the orbit may be on the far side of the other branch.
  bool converged = point.is_exact;
  double limit = 0.01;
  for (int iteration = 0; iteration < 8 && !converged; ++iteration) {
    const Vector step = solve(jacobian, rate);
    if (!(relative(step) <= limit)) break;
    x -= step;
    rates(x.data(), rate.data(), jacobian.data());
    converged = relative(step) <= 1e-12;
    limit = std::max(0.1 * relative(step), 1e-12);
  }
  if (!converged) {
    if (!motionless) return std::nullopt;
    x = start;
    rates(x.data(), rate.data(), jacobian.data());
  }

  const Eigen::VectorXcd values = eigenvalues(jacobian);
  if (!values.allFinite()) return std::nullopt;
  double damping = 1;
  for (const std::complex<double> value : values) {
    point.exponents.push_back(value.real());
    damping = std::min(damping, -value.real() / std::sqrt(std::norm(value)));
  }
  std::ranges::sort(point.exponents, std::greater());
  const double noise = threshold::neutral_eigenvalue * natural_size(jacobian);
  for (double& exponent : point.exponents) exponent = std::abs(exponent) <= noise ? 0 : exponent;
  point.points.assign(x.begin(), x.end());
  point.distance = relative(x - start);
  if (point.exponents[0] < 0) point.attraction = Attraction::attracting;
  if (point.exponents[0] > 0) point.attraction = Attraction::repelling;
  point.captures_orbit = (motionless && !point.repels()) ||
                         (point.attracts() && point.distance <= threshold::linear_reach * damping);
  return point;
}

}  // namespace orbitscan
