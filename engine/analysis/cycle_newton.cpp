#include "engine/analysis/cycle_newton.hpp"

#include <algorithm>
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/analysis/multipliers.hpp"

namespace orbitscan {
namespace {

/// A multiplier of 1 leaves a cycle's place uncertain by the square root of the rounding error.
constexpr NewtonRule cycle_newton{.most_iterations = 12, .tolerance = 1e-12, .noise = 1e-8};
/// A population that one step of Newton's method takes below this share of itself is 0 on the
/// cycle.
constexpr double dying_step = 1e-3;
/// The exponent of a weak contraction must not change by this share under the rounding error.
constexpr double rounding_error = 0x1p-52;
constexpr double unsettled_exponent = 0.25;

/// Of variable `i` at the state `x`. A living population is its own unit, so that it keeps its
/// digits in a trough. The closed forms for up to two variables need no units.
double unit_at(const CycleTrial& trial, const double* x, std::size_t i) {
  if (trial.point.size() <= 2) return 1;
  const Metric& metric = trial.quest->metric;
  return metric.is_living(i) && trial.point[i] != 0 ? power_of_two_below(std::abs(x[i]))
                                                    : metric.unit(i);
}

/// Takes a Jacobian from the state `x` to the `next` into their units.
void balance(const CycleTrial& trial, const double* x, const double* next, double* jacobian) {
  const std::size_t n = trial.point.size();
  for (std::size_t i = 0; i < n && n > 2; ++i) {
    const double after = 1 / unit_at(trial, next, i);
    for (std::size_t j = 0; j < n; ++j) {
      jacobian[j * n + i] = jacobian[j * n + i] * after * unit_at(trial, x, j);
    }
  }
}

/// Solves (I - M) d = x in place, where M is the trial's product.
void solve_for_step(const CycleTrial& trial, ShortList<double>& x) {
  const double scale = power_of_two(trial.scales.log2_of_product);
  const ShortList<double>& m = trial.product;
  const auto n = static_cast<long>(x.size());
  if (n == 1) {
    x[0] /= 1 - scale * m[0];
  } else if (n == 2) {
    const std::array a{1 - scale * m[0], -scale * m[1], -scale * m[2], 1 - scale * m[3]};
    const double determinant = a[0] * a[3] - a[1] * a[2];
    const std::array gap{x[0], x[1]};
    x[0] = (a[3] * gap[0] - a[2] * gap[1]) / determinant;
    x[1] = (a[0] * gap[1] - a[1] * gap[0]) / determinant;
  } else {
    Vector::Map(x.data(), n) = solve(Matrix::Identity(n, n) - scale * Matrix::Map(m.data(), n, n),
                                     Vector::Map(x.data(), n));
  }
}

/// Where Newton's step leads, if the gap after one period is given a relative `error`.
void find_next_point(const CycleTrial& trial, double error, ShortList<double>& x) {
  const Metric& metric = trial.quest->metric;
  const ShortList<double>& point = trial.point;
  x.resize(point.size());
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = (metric.difference(trial.end[i], point[i], i) + error * point[i]) /
           unit_at(trial, point.data(), i);
  }
  // An exact cycle stays so even where I - M is singular.
  if (std::ranges::any_of(x, [](double gap) { return gap != 0; })) solve_for_step(trial, x);
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = point[i] + (metric.is_held(i) ? 0 : x[i] * unit_at(trial, point.data(), i));
    if (metric.is_living(i) && (point[i] == 0 || x[i] / point[i] < dying_step)) x[i] = 0;
  }
}

void sort_by_period(CycleTrials& trials) {
  if (!std::ranges::is_sorted(trials, {}, &CycleTrial::period)) {
    std::ranges::sort(trials, {}, &CycleTrial::period);
  }
}

}  // namespace

void CycleNewton::linearise(const CycleTrials& trials) {
  walks_.clear();
  for (CycleTrial* trial : trials) {
    const std::size_t n = trial->point.size();
    trial->end.resize(n);
    trial->product.resize(n * n);
    walks_.push_back({.row = trial->quest->row,
                      .steps = trial->period,
                      .from = trial->point.data(),
                      .to = trial->end.data(),
                      .result = trial->product.data()});
  }
  walker_.linearise(walks_);
  for (std::size_t k = 0; k < trials.size(); ++k) {
    CycleTrial& trial = *trials[k];
    trial.scales = walks_[k].scales;
    balance(trial, trial.point.data(), trial.point.data(), trial.product.data());
  }
}

bool CycleNewton::find_multipliers(const CycleTrial& trial, ShortList<double>& logs) {
  const std::size_t n = trial.point.size();
  logs.resize(n);
  if (log_multipliers_of_product(trial.product, trial.scales, logs)) return true;

  std::vector<double> jacobians(trial.period * n * n);
  ShortList<double> x = trial.point;
  ShortList<double> next(n);
  for (int step = 0; step < trial.period; ++step, x = next) {
    double* jacobian = &jacobians[step * n * n];
    walker_.step(trial.quest->row, x.data(), next.data(), jacobian);
    balance(trial, x.data(), step + 1 < trial.period ? next.data() : trial.point.data(), jacobian);
  }
  const LogMultipliers careful = log_multipliers({jacobians, static_cast<int>(n)});
  logs.assign(careful.logs);
  return careful.resolved;
}

void CycleNewton::describe(const CycleTrials& trials) {
  walks_.clear();
  for (CycleTrial* trial : trials) {
    const std::size_t n = trial->point.size();
    const int period = trial->period;
    InvariantSet& cycle = trial->cycle.emplace();
    cycle.period = period;
    cycle.distance = trial->quest->distance(trial->quest->state.data(), trial->point.data());
    cycle.is_resolved = find_multipliers(*trial, cycle.exponents);
    for (double& exponent : cycle.exponents) exponent /= period;
    if (cycle.exponents[0] < threshold::map_attracts_below) {
      cycle.attraction = Attraction::attracting;
    }
    if (cycle.exponents[0] * period > threshold::map_repels_above) {
      cycle.attraction = Attraction::repelling;
      cycle.is_saddle = n == 1 || cycle.exponents[1] < 0;
    }
    cycle.points.resize(period * n);
    std::ranges::copy(trial->point, cycle.points.begin());
    if (period == 1) continue;
    walks_.push_back({.row = trial->quest->row,
                      .steps = period - 1,
                      .from = trial->point.data(),
                      .to = &cycle.points[(period - 1) * n],
                      .result = &cycle.points[n]});
  }
  walker_.record(walks_);
}

/// A multiplier near 1 magnifies rounding errors. At a double zero they are all of the exponent.
void CycleNewton::check_weak_cycles(CycleTrials trials) {
  std::erase_if(trials, [](const CycleTrial* trial) {
    const InvariantSet& cycle = trial->cycle.value();
    return !cycle.attracts() || -cycle.exponents[0] * cycle.period > weak_contraction;
  });
  ShortList<double> other;
  for (CycleTrial* trial : trials) {
    find_next_point(*trial, rounding_error, other);
    trial->point = other;
  }
  linearise(trials);
  for (CycleTrial* trial : trials) {
    find_multipliers(*trial, other);
    const double exponent = trial->cycle.value().exponents[0];
    if (std::abs(other[0] / trial->period - exponent) > unsettled_exponent * std::abs(exponent)) {
      trial->cycle.reset();
    }
  }
}

void CycleNewton::refine(CycleTrials trials, double reach) {
  sort_by_period(trials);
  ShortList<double> next;
  // A trial that has converged stays for one more round if its last step moved it.
  const auto is_over = [&](CycleTrial* trial) {
    if (trial->progress.is_over()) return true;
    const CycleQuest& quest = *trial->quest;
    find_next_point(*trial, 0, next);
    const bool is_near = quest.metric.distance(next.data(), quest.state.data()) <= reach;
    const double size = is_near ? quest.distance(trial->point.data(), next.data()) : HUGE_VAL;
    const bool moves = trial->progress.takes_step(cycle_newton, size) && next != trial->point;
    if (moves) std::ranges::copy(next, trial->point.begin());
    return trial->progress.is_over() && !(moves && trial->progress.has_converged());
  };
  for (CycleTrials open = trials; !open.empty(); std::erase_if(open, is_over)) linearise(open);
  std::erase_if(trials, [](const CycleTrial* trial) { return !trial->progress.has_converged(); });
  describe(trials);
  check_weak_cycles(std::move(trials));
}

void CycleNewton::accept(CycleTrials trials) {
  sort_by_period(trials);
  linearise(trials);
  describe(trials);
}

}  // namespace orbitscan
