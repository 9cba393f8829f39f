#include "engine/orbit/flow_run.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/interpreter.hpp"

namespace orbitscan {

int distinct_phases(double strobe_period, double cycle_time) {
  for (int count = 1; count <= 1024; ++count) {
    const double laps = count * strobe_period / cycle_time;
    if (std::abs(laps - std::round(laps)) <= 1e-8 * laps) return count;
  }
  return 0;
}

FlowRun::FlowRun(Batch& batch)
    : batch(batch),
      total(batch.options.total()),
      events_wanted(std::max(batch.options.samples,
                             batch.options.stats && batch.n > 1 ? rotation_events : 0)),
      ensemble(batch, batch.state, 0),
      strobe_periods(batch.count, missing),
      growth(batch.count, static_cast<std::size_t>(batches) * batch.options.exponents),
      measured_steps(batch.count),
      rests(batch.count),
      cycles(batch.count) {
  if (const SampleAt& at = batch.options.sample_at; at.is_strobe()) {
    Interpreter period(batch.model.graph, {at.formula});
    for (const int row : batch.live) {
      strobe_periods[row] = period({.parameters = batch.inputs.parameters[row]})[0];
    }
  }
}

double FlowRun::batch_end(int index) const {
  return index == batches ? total
                          : batch.options.transient + batch.options.length * index / batches;
}

Strobe FlowRun::sample_strobe(int row) const {
  const double period = strobe_periods[row];
  if (!(period > 0 && total / period < 1e15)) return {};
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

std::optional<RestPoint> FlowRun::rest_point(int row) const {
  std::vector<double> sizes(batch.n);
  batch.variable_sizes(row, ensemble.states[row], sizes);
  const auto rates = [&](const double* state, double* rate, double* jacobian) {
    batch.on_progress();
    batch.evaluate(row, 0, state, rate, jacobian);
  };
  std::optional<RestPoint> point = find_rest_point(rates, ensemble.states[row], sizes, total);
  for (std::size_t i = 0; point && point->holds && i < batch.n; ++i) {
    if (batch.traits.keeps_sign[i] && std::abs(point->state[i]) <= 1e-20 * sizes[i]) {
      point->state[i] = 0;
    }
  }
  return point;
}

void FlowRun::record_rest(int row, RestPoint point) {
  batch.record_exact(row, point.exponents, point.repels ? Regime::repelling : Regime::fixed_point,
                     1);
  batch.record_foothold(row, point.state, total);
  rests[row] = std::move(point.state);
}

void FlowRun::record_cycle(int row, FlowCycle cycle) {
  const Regime regime = cycle.motionless ? Regime::fixed_point : Regime::periodic;
  batch.record_exact(row, cycle.exponents, cycle.repels ? Regime::repelling : regime, 1);
  if (!cycle.checks_pass) batch.doubt_spectrum(row);
  batch.record_foothold(row, cycle.state, cycle.time);
  if (cycle.motionless) {
    rests[row] = std::move(cycle.state);
  } else {
    batch.results.cycle_time[row][0] = cycle.duration;
    cycles[row] = std::move(cycle);
  }
}

void run_flows(Batch& batch) {
  FlowRun run(batch);
  integrate_flows(run);
  judge_flows(run);
  report_flows(run);
}

}  // namespace orbitscan
