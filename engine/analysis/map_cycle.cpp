#include "engine/analysis/map_cycle.hpp"

#include <algorithm>
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/algebra/newton.hpp"
#include "engine/algebra/portable_math.hpp"
#include "engine/analysis/multipliers.hpp"

namespace orbitscan {
namespace {

// Distances are relative to the variables' sizes.

/// Below this a distance is rounding error, even where a multiplier near 1 magnifies it.
constexpr double rounding_level = 1e-11;
/// How far from an orbit a cycle is looked for, and from one that has come back to rounding error.
constexpr double neighbourhood = 0.05;
constexpr double close_neighbourhood = 1e-6;
/// An orbit that alternates about a weakly attracting cycle comes back after two periods long
/// before it does after one. So a divisor of its return is tried if it comes back this near.
constexpr double near_divisor = 1e-7;
/// Two points of a cycle that Newton's method has found are the same point.
constexpr double same_point = 1e-9;
/// A multiplier of 1 leaves a cycle's place uncertain by the square root of the rounding error.
constexpr NewtonRule cycle_newton{.most_iterations = 12, .tolerance = 1e-12, .noise = 1e-8};
/// A population that one step of Newton's method takes below this share of itself is 0 on the
/// cycle.
constexpr double dying_step = 1e-3;
/// Per period. A weaker exponent must not change by the share of itself under the rounding error.
constexpr double weak_contraction = 1e-6;
constexpr double rounding_error = 0x1p-52;
constexpr double unsettled_exponent = 0.25;
/// Of the divisors of a near return, so many are given to Newton's method.
constexpr int most_periods_tried = 6;

// The test of capture counts periods, and contraction as the logarithm of a factor.

/// Enough periods to see the envelope of an orbit that spirals in.
constexpr double fewest_periods = 32;
/// The least contraction that can be told from the wobble of a spiral, and the first that is tried.
constexpr double least_contraction = 0.05;
constexpr double first_contraction = 0.06;
/// Each further try is this many times longer, until the linear terms alone would have given
/// `last_contraction`. An orbit that has still not closed in is held by something else.
constexpr double longer_try = 8;
constexpr double last_contraction = 200;
/// The orbit must close in at this share of the rate that the multipliers give.
constexpr double share_of_linear_rate = 0.5;
/// No more than this is asked for, so that rounding error cannot fail the test.
constexpr double enough_contraction = 5;
/// Distance. This near, no other attractor fits between the orbit and the cycle.
constexpr double no_room = 1e-7;

}  // namespace

MapCycleFinder::MapCycleFinder(MapStep step, std::span<const double> state, Metric metric)
    : step_(std::move(step)), n_(state.size()), state_(state), metric_(std::move(metric)) {}

void MapCycleFinder::follow_orbit(int steps) {
  orbit_.assign(state_.begin(), state_.end());
  orbit_.resize((steps + 1) * n_);
  for (std::size_t at = 0; at < steps * n_; at += n_) {
    step_(&orbit_[at], &orbit_[at + n_], nullptr);
  }
  metric_.include(orbit_);
}

void MapCycleFinder::walk(const double* from, int steps) {
  walked_.assign(from, from + n_);
  walked_.resize((steps + 1) * n_);
  jacobians_.resize(steps * n_ * n_);
  for (std::size_t at = 0; at < steps * n_; at += n_) {
    step_(&walked_[at], &walked_[at + n_], &jacobians_[at * n_]);
  }
  balance_jacobians(steps);
}

/// A living population is its own unit, so that it keeps its digits in a trough. The closed forms
/// for up to two variables need no units.
double MapCycleFinder::unit(int step, std::size_t i) const {
  if (n_ <= 2) return 1;
  return metric_.is_living(i) && walked_[i] != 0
             ? power_of_two_below(std::abs(walked_[step * n_ + i]))
             : metric_.unit(i);
}

void MapCycleFinder::balance_jacobians(int steps) {
  for (int step = 0; step < steps && n_ > 2; ++step) {
    for (std::size_t i = 0; i < n_; ++i) {
      const double after = 1 / unit((step + 1) % steps, i);
      for (std::size_t j = 0; j < n_; ++j) {
        double& entry = jacobians_[(step * n_ + j) * n_ + i];
        entry = entry * after * unit(step, j);
      }
    }
  }
}

/// Of `x` from a cycle's `point`. A population that the cycle has must match it relatively: in a
/// trough, any two values are close.
double MapCycleFinder::distance(const double* x, const double* point) const {
  double largest = metric_.distance(x, point);
  for (std::size_t i = 0; i < n_; ++i) {
    if (!metric_.is_living(i) || point[i] == 0) continue;
    largest =
        std::max(largest, std::abs(x[i] - point[i]) / std::max(std::abs(x[i]), std::abs(point[i])));
  }
  return largest;
}

/// How far the orbit's first `steps` states are, at most, from those `shift` steps later; or
/// the first distance beyond the neighbourhood.
double MapCycleFinder::separation(int shift, int steps) const {
  double largest = 0;
  for (std::size_t at = 0;
       at + shift * n_ < orbit_.size() && at < steps * n_ && largest <= neighbourhood; at += n_) {
    largest = std::max(largest, metric_.distance(&orbit_[at], &orbit_[at + shift * n_]));
  }
  return largest;
}

/// Solves (I - M) d = x(period) - x(0) for the last walk, and returns x(0) + d. The right side
/// is given a relative `error`.
std::vector<double> MapCycleFinder::newton_step(int period, double error) const {
  const int n = static_cast<int>(n_);
  std::vector<double> m = multiply_chain({jacobians_, n}).unscaled();
  for (double& entry : m) entry = -entry;
  std::vector<double> x(n_);
  for (std::size_t i = 0; i < n_; ++i) {
    m[i * n_ + i] += 1;
    x[i] = (metric_.difference(walked_[period * n_ + i], walked_[i], i) + error * walked_[i]) /
           unit(0, i);
  }
  if (std::ranges::all_of(x, [](double residual) { return residual == 0; })) {
    // The cycle is exact, and stays so even where I - M is singular.
  } else if (n == 1) {
    x[0] /= m[0];
  } else if (n == 2) {
    const double determinant = m[0] * m[3] - m[1] * m[2];
    x = {(m[3] * x[0] - m[2] * x[1]) / determinant, (m[0] * x[1] - m[1] * x[0]) / determinant};
  } else {
    Vector::Map(x.data(), n) = solve(Matrix::Map(m.data(), n, n), Vector::Map(x.data(), n));
  }
  for (std::size_t i = 0; i < n_; ++i) {
    x[i] = walked_[i] + (metric_.is_held(i) ? 0 : x[i] * unit(0, i));
    if (metric_.is_living(i) && (walked_[i] == 0 || x[i] / walked_[i] < dying_step)) x[i] = 0;
  }
  return x;
}

InvariantSet MapCycleFinder::walked_cycle(int period) const {
  auto [logs, resolved] = log_multipliers({jacobians_, static_cast<int>(n_)});
  InvariantSet cycle{.points = {walked_.begin(), walked_.end() - static_cast<long>(n_)},
                     .period = period,
                     .exponents = std::move(logs),
                     .distance = distance(state_.data(), walked_.data()),
                     .is_resolved = resolved};
  for (double& exponent : cycle.exponents) exponent /= period;
  if (cycle.exponents[0] < threshold::map_attracts_below) cycle.attraction = Attraction::attracting;
  if (cycle.exponents[0] * period > threshold::map_repels_above) {
    cycle.attraction = Attraction::repelling;
    cycle.is_saddle = n_ == 1 || cycle.exponents[1] < 0;
  }
  return cycle;
}

std::optional<InvariantSet> MapCycleFinder::refine(int period, double reach) {
  walk(state_.data(), period);
  std::vector<double> next;
  const auto find_step = [&] {
    next = newton_step(period);
    const bool is_near = metric_.distance(next.data(), state_.data()) <= reach;
    return is_near ? distance(walked_.data(), next.data()) : HUGE_VAL;
  };
  const auto take_step = [&] {
    if (!std::equal(next.begin(), next.end(), walked_.begin())) walk(next.data(), period);
  };
  if (!newton(cycle_newton, find_step, take_step)) return std::nullopt;
  InvariantSet cycle = walked_cycle(period);
  if (!cycle.attracts() || -cycle.exponents[0] * period > weak_contraction) return cycle;
  // A multiplier near 1 magnifies rounding errors. At a double zero they are all of the exponent.
  walk(newton_step(period, rounding_error).data(), period);
  const double change = walked_cycle(period).exponents[0] - cycle.exponents[0];
  if (std::abs(change) > unsettled_exponent * std::abs(cycle.exponents[0])) return std::nullopt;
  return cycle;
}

InvariantSet MapCycleFinder::after_return(int steps) {
  InvariantSet cycle = shortest_cycle_within(steps);
  cycle.captures_orbit = !cycle.repels();
  return cycle;
}

InvariantSet MapCycleFinder::shortest_cycle_within(int steps) {
  follow_orbit(steps);
  for (int period = 1; period <= steps; ++period) {
    if (steps % period != 0 || (period < steps && separation(period, 1) > near_divisor)) continue;
    const double apart = period == steps ? 0 : separation(period, steps);
    if (apart > near_divisor) continue;
    std::optional<InvariantSet> cycle = refine(period, close_neighbourhood);
    if (cycle && (cycle->attracts() || apart <= rounding_level)) return std::move(*cycle);
    if (apart <= rounding_level) {
      steps = period;
      break;
    }
  }
  // Newton's method fails on a neutral cycle, but the orbit is on it already.
  walk(state_.data(), steps);
  InvariantSet cycle = walked_cycle(steps);
  if (cycle.attracts() && -cycle.exponents[0] * steps <= weak_contraction) {
    cycle.exponents[0] = 0;
    cycle.attraction = Attraction::neutral;
  }
  return cycle;
}

std::optional<InvariantSet> MapCycleFinder::near_return(int steps, double patience) {
  // Twice the steps are tried too: just after a period doubling the orbit may still be nearer to
  // the old cycle.
  follow_orbit(2 * steps);
  std::optional<InvariantSet> repelling;
  int attempts = 0;
  for (int period = 1; period <= 2 * steps && attempts < most_periods_tried; ++period) {
    // Over all the steps, since in a trough every short period seems to fit.
    if (2 * steps % period != 0 || separation(period, std::max(period, steps)) > neighbourhood)
      continue;
    ++attempts;
    std::optional<InvariantSet> cycle = refine(period, neighbourhood);
    if (!cycle) continue;
    // Newton's method may have found a shorter cycle, gone round several times.
    const auto closes_after = [&](int shorter) {
      return period % shorter == 0 &&
             distance(cycle->points.data(), &cycle->points[shorter * n_]) <= same_point;
    };
    for (int shorter = 1; shorter < period && shorter < cycle->period; ++shorter) {
      if (!closes_after(shorter)) continue;
      walk(cycle->points.data(), shorter);
      cycle = walked_cycle(shorter);
    }
    cycle->captures_orbit = cycle->attracts() && captures(*cycle, patience);
    if (cycle->captures_orbit) return cycle;
    if (cycle->repels() && !repelling) repelling = std::move(cycle);
  }
  return repelling;
}

/// Whether the orbit is in the cycle's basin. It and three states between it and the cycle must
/// each close in at no less than half the linear rate, which an attractor in between would prevent.
bool MapCycleFinder::captures(const InvariantSet& cycle, double patience) {
  if (cycle.distance <= rounding_level) return true;
  const double rate = -cycle.exponents[0] * cycle.period;
  const double most_periods = std::max(patience / cycle.period, fewest_periods);
  if (rate * most_periods < least_contraction) return false;
  for (double periods = std::max(first_contraction / rate, fewest_periods);;
       periods *= longer_try) {
    const auto contracts_from = [&](double share) {
      return (share < 1 && cycle.distance < no_room) ||
             contracts(cycle, share, std::lround(std::min(periods, most_periods)));
    };
    if (std::ranges::all_of(std::array{1.0, 0.5, 0.25, 0.125}, contracts_from)) return true;
    if (periods >= most_periods || periods * rate > last_contraction) return false;
  }
}

/// Follows the state that is `share` of the way from the cycle to the orbit, and compares its
/// greatest distance over the first and the last quarter of `periods`.
bool MapCycleFinder::contracts(const InvariantSet& cycle, double share, long periods) {
  std::vector<double> x(n_);
  for (std::size_t i = 0; i < n_; ++i) {
    x[i] = cycle.points[i] + share * metric_.difference(state_[i], cycle.points[i], i);
  }
  double early = 0;
  double late = 0;
  for (long turn = 0; turn < periods; ++turn) {
    const double apart = distance(x.data(), cycle.points.data());
    if (apart <= rounding_level) return true;
    if (apart > 1) return false;
    if (turn < periods / 4) early = std::max(early, apart);
    if (turn >= periods - periods / 4) late = std::max(late, apart);
    for (int k = 0; k < cycle.period; ++k) step_(x.data(), x.data(), nullptr);
  }
  const double steps_between = 0.75 * static_cast<double>(periods) * cycle.period;
  return late <=
         early * portable::exp(std::max(share_of_linear_rate * cycle.exponents[0] * steps_between,
                                        -enough_contraction));
}

}  // namespace orbitscan
