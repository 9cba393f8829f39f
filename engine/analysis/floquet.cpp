#include "engine/analysis/floquet.hpp"

#include <algorithm>
#include <cmath>

#include "engine/analysis/multipliers.hpp"

namespace orbitscan {

Matrix directions_across(const Vector& flow) {
  const auto n = flow.size();
  Eigen::Index axis = 0;
  flow.cwiseAbs().maxCoeff(&axis);
  Vector normal = flow / flow.norm();
  normal[axis] += std::copysign(1.0, normal[axis]);
  Matrix reflection =
      Matrix::Identity(n, n) - product(normal, normal.transpose() * (2 / normal.squaredNorm()));
  reflection.col(axis).swap(reflection.col(0));
  return reflection.rightCols(n - 1);
}

FloquetAnalysis analyse_monodromy(const MonodromyFactors& factors, std::span<const double> miss,
                                  bool forced, double neutral_below) {
  const long n = factors.n;
  const long segments = std::ssize(factors.jacobians) / (n * n);
  const auto rate = [&](long k) { return Vector(Vector::Map(&factors.rates[k * n], n)); };
  const auto basis = [&](long k) {
    return forced ? Matrix(Matrix::Identity(n, n)) : directions_across(rate(k % segments));
  };
  const int size = static_cast<int>(forced ? n : n - 1);

  FloquetAnalysis result;
  std::vector<double> chain;
  Matrix from = basis(0);
  for (long k = 0; k < segments; ++k) {
    const Matrix jacobian = Matrix::Map(&factors.jacobians[k * n * n], n, n);
    Matrix to = basis(k + 1);
    const Matrix reduced = product(to.transpose(), product(jacobian, from));
    chain.insert(chain.end(), reduced.data(), reduced.data() + reduced.size());
    from = std::move(to);
    if (forced) continue;
    const double defect = (product(jacobian, rate(k)) - rate(k + 1)).norm() /
                          std::max(rate(k).norm(), rate(k + 1).norm());
    result.zero_exponent_defect = std::max(result.zero_exponent_defect, defect);
  }

  const Vector gap = Vector::Map(miss.data(), n);
  Vector step = Vector::Zero(n);
  if (size > 0) {
    result.logs = log_multipliers({chain, size}).logs;
    const Matrix whole = Matrix::Map(multiply_chain({chain, size}).unscaled().data(), size, size);
    result.neutral = std::abs(result.logs[0]) <= neutral_below;
    if (!result.neutral) {
      step = product(from,
                     solve(Matrix::Identity(size, size) - whole, product(from.transpose(), gap)));
    }
  }
  result.state_step.assign(step.begin(), step.end());
  if (forced) return result;
  // The step also changes the period.
  Vector moved = step;
  for (long k = 0; k < segments; ++k) {
    moved = product(Matrix::Map(&factors.jacobians[k * n * n], n, n), moved);
  }
  result.time_step = -(gap + moved - step).dot(rate(segments)) / rate(segments).squaredNorm();
  return result;
}

}  // namespace orbitscan
