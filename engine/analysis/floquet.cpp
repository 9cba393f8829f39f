#include "engine/analysis/floquet.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/analysis/multipliers.hpp"

namespace orbitscan {
namespace {

/// A loop makes the cycle if its flow is the first share of the whole or more, and its own
/// Jacobians carry that along but for the second. A loop that follows another misses by about 1.
constexpr double least_flow_share = 1e-4;
constexpr double own_flow_defect = 1e-2;

std::vector<double> across_the_flow(const MonodromyFactors& factors) {
  std::vector<double> chain;
  Matrix from = directions_across(factors.rate(0));
  for (long k = 0; k < factors.segments(); ++k) {
    Matrix to = directions_across(factors.rate((k + 1) % factors.segments()));
    const Matrix reduced = product(to.transpose(), product(factors.jacobian(k), from));
    chain.insert(chain.end(), reduced.data(), reduced.data() + reduced.size());
    from = std::move(to);
  }
  return chain;
}

double flow_defect(const MonodromyFactors& factors) {
  double defect = 0;
  for (long k = 0; k < factors.segments(); ++k) {
    const Vector from = factors.rate(k);
    const Vector to = factors.rate(k + 1);
    defect = std::max(defect, (product(factors.jacobian(k), from) - to).norm() /
                                  std::max(from.norm(), to.norm()));
  }
  return defect;
}

MonodromyFactors within(const MonodromyFactors& factors, const FeedbackLoop& loop) {
  MonodromyFactors own{
      static_cast<int>(loop.size()), entries_within({factors.jacobians, factors.n}, loop), {}};
  for (long k = 0; k <= factors.segments(); ++k) {
    for (const long j : loop) own.rates.push_back(factors.rates[k * factors.n + j]);
  }
  return own;
}

/// The error of the flow's direction makes a variable seem to feed back that does not, and a canard
/// magnifies that by many decades. So the flow is divided out of the loop that makes the cycle
/// alone. Nothing if there is but one loop, or none that plainly makes it.
std::optional<std::vector<double>> logs_of_loops(const MonodromyFactors& factors) {
  const std::vector<FeedbackLoop> loops = feedback_loops_of({factors.jacobians, factors.n});
  if (loops.size() == 1) return std::nullopt;
  const auto speed = [](const MonodromyFactors& of) {
    return Vector::Map(of.rates.data(), std::ssize(of.rates)).norm();
  };
  std::vector<double> logs;
  bool has_source = false;
  for (const FeedbackLoop& loop : loops) {
    MonodromyFactors own = within(factors, loop);
    if (!has_source && speed(own) > least_flow_share * speed(factors) &&
        flow_defect(own) < own_flow_defect) {
      has_source = true;
      own.jacobians = across_the_flow(own);
      if (--own.n == 0) continue;
    }
    std::ranges::copy(log_multipliers({own.jacobians, own.n}).logs, std::back_inserter(logs));
  }
  if (!has_source || std::ranges::any_of(logs, [](double x) { return std::isnan(x); }))
    return std::nullopt;
  std::ranges::sort(logs, std::greater());
  return logs;
}

}  // namespace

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
  const long segments = factors.segments();
  const int size = static_cast<int>(forced ? n : n - 1);
  const std::vector<double> chain = forced ? factors.jacobians : across_the_flow(factors);
  const Matrix basis = forced ? Matrix::Identity(n, n) : directions_across(factors.rate(0));

  FloquetAnalysis result;
  if (!forced) result.zero_exponent_defect = flow_defect(factors);
  const Vector gap = Vector::Map(miss.data(), n);
  Vector step = Vector::Zero(n);
  if (size > 0) {
    result.logs = log_multipliers({chain, size}).logs;
    const Matrix whole = Matrix::Map(multiply_chain({chain, size}).unscaled().data(), size, size);
    result.neutral = std::abs(result.logs[0]) <= neutral_below;
    if (!result.neutral) {
      step = product(basis,
                     solve(Matrix::Identity(size, size) - whole, product(basis.transpose(), gap)));
    }
  }
  result.state_step.assign(step.begin(), step.end());
  if (forced) return result;
  if (auto logs = logs_of_loops(factors)) result.logs = std::move(*logs);
  // The step also changes the period.
  Vector moved = step;
  for (long k = 0; k < segments; ++k) moved = product(factors.jacobian(k), moved);
  const Vector last_rate = factors.rate(segments);
  result.time_step = -(gap + moved - step).dot(last_rate) / last_rate.squaredNorm();
  return result;
}

}  // namespace orbitscan
