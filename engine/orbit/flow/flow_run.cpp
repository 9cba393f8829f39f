#include "engine/orbit/flow/flow_run.hpp"

#include <algorithm>
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/analysis/rest_point.hpp"
#include "engine/model/interpreter.hpp"

namespace orbitscan {
namespace {

constexpr int most_phases = 1024;
/// Beyond this many, a double no longer counts a strobe's periods one by one.
constexpr double most_strobe_periods = 1e15;
/// Of its size: what Newton's method leaves of a population that is 0 at the equilibrium.
constexpr double newton_remainder = 1e-20;
/// A variable that is at rest so many times below its size is judged again by its value.
constexpr double far_above = 8;
/// Of its peak: a variable below this has faded away, even under a square root.
constexpr double faded_share = 1e-16;
/// Of the Jacobian's size: the rate that rounding leaves at an equilibrium.
constexpr double rate_rounding_at_rest = 1e-15;

/// Over the length of the run: the least pull to a surface. The rounding of the rates is divided by
/// its square.
constexpr double least_pull = 1e4;

/// For an orbit that may be coming to rest at `state`. A population goes by its highest peak, so
/// that one that dies away is soon negligible; and so does a variable that a surface may hold
/// beside 0.
Metric resting_metric(const OrbitBatch& batch, int row, std::span<const double> state) {
  Metric metric = batch.metric(row, state);
  for (std::size_t i = 0; i < batch.n && !batch.options.in_logarithms; ++i) {
    if (metric.is_living(i) || batch.ways[row].slides)
      metric.resize(i, std::max(metric.size(i), batch.sizes.ever(row, i)));
  }
  return metric;
}

/// 0 unless the `state` slides. Otherwise a rate of attraction that stands for the infinite one of
/// its surface, and is faster than any other.
double pull_to_surface(const OrbitBatch& batch, int row, std::span<const double> state) {
  if (!batch.ways[row].slides) return 0;
  const double total = batch.options.total();
  Vector rate(batch.n);
  Matrix jacobian(batch.n, batch.n);
  if (batch.evaluate_sliding(row, total, state.data(), 0, rate.data(), jacobian.data()) == 0)
    return 0;
  const double sliding = natural_size(jacobian);
  batch.kernel.evaluate(batch.constants[row].data(), total, state.data(), rate.data(),
                        jacobian.data());
  return 8 * std::fmax(sliding, natural_size(jacobian)) + least_pull / total;
}

/// A root has an infinite slope at 0, which spoils its whole row of the Jacobian. If its variable
/// stays at 0, no eigenvalue depends on that slope, and the others are those just beside 0.
void drop_infinite_slopes(const OrbitBatch& batch, int row, const double* state, const double* rate,
                          double* jacobian) {
  constexpr double beside_zero = 1e-100;
  constexpr double steepest = 1e8;  // of the diagonal
  const auto n = static_cast<long>(batch.n);
  auto matrix = Matrix::Map(jacobian, n, n);
  if (matrix.allFinite()) return;
  Vector beside = Vector::Map(state, n);
  Vector unused(n);
  for (long j = 0; j < n; ++j) beside[j] = state[j] == 0 && rate[j] == 0 ? beside_zero : state[j];
  batch.evaluate(row, batch.options.total(), beside.data(), unused.data(), jacobian);
  const double limit = steepest * matrix.diagonal().cwiseAbs().maxCoeff();
  for (long j = 0; j < n; ++j) {
    for (long i = 0; i < n && beside[j] != state[j]; ++i) {
      if (std::abs(matrix(i, j)) > limit) matrix(i, j) = 0;
    }
  }
}

/// Whether a reset's condition has another sign at the `point` than at the `state`.
bool is_behind_reset(const OrbitBatch& batch, int row, std::span<const double> state,
                     std::span<const double> point) {
  std::vector<NodeId> roots;
  for (const Reset& reset : batch.model.resets) roots.push_back(reset.side);
  if (roots.empty()) return false;
  Interpreter sides(batch.model.graph, roots);
  const auto sides_at = [&](std::span<const double> x) {
    return sides(
        {batch.inputs.parameters[row], x, batch.options.total(), {}, batch.compiled.isa->library});
  };
  return sides_at(state) != sides_at(point);
}

}  // namespace

int distinct_phases(double strobe_period, double cycle_time) {
  for (int count = 1; count <= most_phases; ++count) {
    const double cycles = count * strobe_period / cycle_time;
    if (std::abs(cycles - std::round(cycles)) <= threshold::same_phase * cycles) return count;
  }
  return 0;
}

FlowRun::FlowRun(OrbitBatch& batch)
    : batch(batch),
      total(batch.options.total()),
      events_wanted(std::max(batch.options.samples,
                             batch.options.stats && batch.n > 1 ? rotation_events : 0)),
      integrator(batch, batch.state, 0),
      strobe_periods(batch.count, missing) {
  if (const SampleAt& at = batch.options.sample_at; at.is_strobe()) {
    Interpreter period(batch.model.graph, {at.formula});
    for (const int row : batch.live) {
      strobe_periods[row] = period({.parameters = batch.inputs.parameters[row]})[0];
    }
  }
}

double FlowRun::block_end(int index) const {
  return index == time_blocks
             ? total
             : batch.options.transient + batch.options.length * index / time_blocks;
}

Strobe FlowRun::sample_strobe(int row) const {
  const double period = strobe_periods[row];
  if (!(period > 0 && total / period < most_strobe_periods)) return {};
  double last = std::floor(total / period);
  if (last * period > total) --last;
  const double first = std::max(std::floor(batch.options.transient / period),
                                last - static_cast<double>(events_wanted)) +
                       1;
  return {0, period, first, last};
}

Strobe FlowRun::trajectory_strobe() const {
  const double intervals = batch.options.trajectory_points - 1;
  return intervals > 0 ? Strobe{total, batch.options.trajectory_span / intervals, -intervals, 0}
                       : Strobe();
}

const EventLog& FlowRun::sampled_events(int row) const {
  return batch.options.sample_at.is_strobe()
             ? integrator.strobed[FlowIntegrator::samples_channel][row]
             : integrator.events[row];
}

Summary FlowRun::summarise_last_quarter(const Rows& rows) const {
  FlowIntegrator again(batch, last_quarter, block_end(time_blocks / 4 * 3));
  for (const int row : rows) again.clocks[row].end = total;
  again.summary = Summary(batch.count, batch.outputs);
  again.integrate(rows);
  return std::move(again.summary);
}

bool FlowRun::is_slow(int row, double step, double distance) const {
  std::vector<double> rates(batch.n);
  batch.evaluate(row, total, integrator.states[row].data(), rates.data());
  return resting_metric(batch, row, integrator.states[row]).length(rates.data()) * step <= distance;
}

/// However slowly it moves beside the others, such a population will leave the point.
bool FlowRun::is_invading(int row, const InvariantSet& point) const {
  const std::span<const double> state = integrator.states[row];
  std::vector<double> rates(batch.n);
  batch.evaluate(row, total, state.data(), rates.data());
  for (std::size_t i = 0; i < batch.n; ++i) {
    const bool is_absent_there = std::abs(point.points[i]) < std::abs(state[i]) / 2;
    if (is_absent_there && rates[i] / state[i] > 0 && batch.populations.is_population(row, i))
      return true;
  }
  return false;
}

/// A concentration that decays to 0 under a root leaves a point at which the
/// model is not smooth. The orbit rests there all the same.
std::optional<InvariantSet> FlowRun::rest_point(int row) const {
  const std::span<const double> state = integrator.states[row];
  std::optional<InvariantSet> point = rest_point_near(row, state);
  if (!batch.traits.may_be_rough || batch.options.in_logarithms || (point && point->is_smooth))
    return point;
  std::vector<double> faded(state.begin(), state.end());
  bool has_faded = false;
  for (std::size_t i = 0; i < batch.n; ++i) {
    const double ever = batch.sizes.ever(row, i);
    if (batch.populations.is_population(row, i) || !(std::abs(state[i]) < faded_share * ever))
      continue;
    faded[i] = 0;
    has_faded = true;
  }
  if (!has_faded) return point;
  // At a mere kink the exponents can be measured, and depend on the time spent on each side.
  Vector rates(batch.n);
  Matrix jacobian(batch.n, batch.n);
  batch.evaluate(row, total, faded.data(), rates.data(), jacobian.data());
  if (jacobian.allFinite()) return point;
  std::optional<InvariantSet> edge = rest_point_near(row, faded);
  if (!edge || edge->is_smooth || edge->repels() || edge->distance > batch.integration_error)
    return point;
  edge->has_faded = edge->captures_orbit = true;
  return edge;
}

std::optional<InvariantSet> FlowRun::rest_point_near(int row, std::span<const double> state) const {
  Metric metric = resting_metric(batch, row, state);
  const double pull = pull_to_surface(batch, row, state);
  int held = 0;  // directions, at the last state
  const auto rates = [&](const double* state, double* rate, double* jacobian) {
    batch.on_progress();
    if (pull == 0 || (held = batch.evaluate_sliding(row, total, state, pull, rate, jacobian)) == 0)
      batch.evaluate(row, total, state, rate, jacobian);
    if (batch.traits.may_be_rough) drop_infinite_slopes(batch, row, state, rate, jacobian);
  };
  // A run that was cut short says nothing of a slow drift, which must then be only rounding error.
  double horizon = total;
  if (batch.options.is_cut_short) {
    Vector rate(batch.n);
    Matrix jacobian(batch.n, batch.n);
    rates(state.data(), rate.data(), jacobian.data());
    const double rounding = rate_rounding_at_rest * natural_size(jacobian);
    if (rounding > 0) horizon = std::max(horizon, threshold::motionless / rounding);
  }
  std::optional<InvariantSet> point = find_rest_point(rates, state, metric, horizon);
  if (!point) return point;
  // A variable that has come down from far above is judged by the size that it has now.
  const Metric present = batch.metric(row, state, true);
  bool has_shrunk = false;
  for (std::size_t i = 0; i < batch.n; ++i) {
    const bool is_there = std::abs(state[i] - point->points[i]) < std::abs(point->points[i]) / 2;
    if (!is_there || metric.size(i) <= far_above * present.size(i)) continue;
    metric.resize(i, present.size(i));
    has_shrunk = true;
  }
  if (has_shrunk) point = find_rest_point(rates, state, metric, horizon);
  if (!point) return point;
  if (held < 2 && is_behind_reset(batch, row, state, point->points)) return std::nullopt;
  point->time = total;
  if (pull == 0) batch.examine(row, *point, state, metric);
  if (pull > 0) {
    if (pull_to_surface(batch, row, point->points) == 0) return std::nullopt;
    std::fill(point->exponents.end() - held, point->exponents.end(), -HUGE_VAL);
  }
  if (point->captures_orbit && is_invading(row, *point)) point->captures_orbit = false;
  for (std::size_t i = 0; point->captures_orbit && i < batch.n; ++i) {
    if (batch.populations.is_population(row, i) &&
        std::abs(point->points[i]) <= newton_remainder * metric.size(i)) {
      point->points[i] = 0;
    }
  }
  return point;
}

}  // namespace orbitscan
