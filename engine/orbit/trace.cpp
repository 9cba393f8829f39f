#include "engine/orbit/trace.hpp"

#include <algorithm>
#include <cmath>

#include "engine/orbit/flow_run.hpp"
#include "engine/orbit/flush_subnormals.hpp"
#include "engine/orbit/map_run.hpp"

namespace orbitscan {
namespace {

using Traces = std::vector<std::vector<double>>;

/// What `trace` needs to know of one orbit.
struct Outline {
  Regime regime;
  int period;
  double cycle_time;
  double time;
};

void trace_maps(Batch& batch, const std::vector<Outline>& outlines, int points, double share,
                bool whole_cycles, Traces& traces) {
  Rows wandering;
  for (int row = 0; row < batch.count; ++row) {
    const std::span<double> x = batch.state[row];
    if (outlines[row].period == 0) {
      wandering.push_back(row);
      traces[row].reserve(points * batch.n);
    }
    for (int k = 1; k < outlines[row].period && whole_cycles; ++k) {
      batch.evaluate(row, outlines[row].time + k - 1, x.data(), x.data());
      traces[row].insert(traces[row].end(), x.begin(), x.end());
    }
  }
  // The gaps are uneven, or an attractor in several pieces might be seen in only one.
  const double gap = share * batch.options.length / points;
  auto now = static_cast<Steps>(batch.options.total());
  for (int k = 1; k < points && !wandering.empty(); ++k) {
    const Steps steps = 1 + static_cast<Steps>((gap + 1) * (1 + kernel::generic_component(0, k)));
    skip_ahead(batch, wandering, batch.state, now, steps);
    now += steps;
    for (const int row : wandering) {
      traces[row].insert(traces[row].end(), batch.state[row].begin(), batch.state[row].end());
    }
  }
}

void trace_flows(Batch& batch, const std::vector<Outline>& outlines, int points, double share,
                 Traces& traces) {
  Ensemble ensemble(batch, batch.state, 0);
  Rows moving;
  for (int row = 0; row < batch.count; ++row) {
    const auto [regime, period, cycle_time, time] = outlines[row];
    if (regime == Regime::fixed_point) continue;
    const double span = std::isnan(cycle_time) ? share * batch.options.length : cycle_time;
    Strobe strobe{time, span / points, 1, static_cast<double>(points)};
    if (const double drive = batch.drive_periods[row]; drive > 0) {
      const double passed = std::floor(time / drive);
      strobe = {0, drive, passed + 1,
                passed + (std::isnan(cycle_time) ? points : distinct_phases(drive, cycle_time))};
    }
    ensemble.clocks[row].time = time;
    ensemble.clocks[row].end = strobe.origin + strobe.last * strobe.interval;
    ensemble.set_strobe(row, Ensemble::samples_channel, strobe);
    moving.push_back(row);
  }
  ensemble.integrate(moving);
  std::vector<Moments>& found = ensemble.strobed[Ensemble::samples_channel];
  ensemble.locate(EventKind::output_time, found, moving);
  for (const int row : moving) {
    if (found[row].size() > 0) traces[row] = std::move(found[row].states);
  }
}

/// The step, at most `reach` after `now`, that is nearest to a multiple of `period`.
double step_in_phase(double now, double period, double reach) {
  double best = now;
  const auto miss = [period](double step) { return std::abs(std::remainder(step, period)); };
  for (int turn = 0; turn < 64; ++turn) {
    const double step = std::round((std::ceil(now / period) + turn) * period);
    if (step <= now + reach && miss(step) < miss(best)) best = step;
  }
  return best;
}

}  // namespace

Traces trace(const Finished& orbits, const std::vector<int>& rows, int points, double share,
             bool whole_cycles) {
  const FlushSubnormals flush;
  const Model& model = orbits.solver.model;
  const std::size_t n = model.variables.size();
  const int count = static_cast<int>(rows.size());
  Inputs inputs = blank_inputs(model, count);
  std::vector<Outline> outlines;
  Traces traces;
  for (int i = 0; i < count; ++i) {
    const Results& results = orbits.results;
    const std::int64_t row = orbits.first + rows[i];
    const std::span<const double> state = results.foothold[row].first(n);
    std::ranges::copy(orbits.inputs.parameters[rows[i]], inputs.parameters[i].begin());
    std::ranges::copy(state, inputs.start[i].begin());
    outlines.push_back({results.regime[row][0], results.period[row][0],
                        results.cycle_time.width() > 0 ? results.cycle_time[row][0] : missing,
                        results.foothold[row][n]});
    traces.emplace_back(state.begin(), state.end());
  }
  if (rows.empty()) return traces;

  Solver bare{model, orbits.solver.options, orbits.solver.compiled, orbits.solver.traits};
  bare.options.samples = bare.options.exponents = bare.options.trajectory_points = 0;
  bare.options.stats = false;
  Batch batch(bare, inputs, orbits.on_progress);
  for (int i = 0; i < count; ++i) {
    std::ranges::copy(orbits.results.peaks[orbits.first + rows[i]], batch.results.peaks[i].begin());
  }
  if (!model.is_flow) {
    trace_maps(batch, outlines, points, share, whole_cycles, traces);
  } else {
    trace_flows(batch, outlines, points, share, traces);
  }
  for (std::vector<double>& states : traces) {
    // An orbit may yet escape. And an angle at rest at 0 must not turn up at a full turn.
    const auto lost = std::ranges::find_if(
        states, [&](double x) { return !(std::abs(x) <= bare.options.bound); });
    states.resize(std::max<std::size_t>((lost - states.begin()) / n, 1) * n);
    unwrap_full_turns(states, batch.wraps, 1e-7);
  }
  return traces;
}

Traces ends_in_phase(const Finished& orbits, const std::vector<int>& rows) {
  const FlushSubnormals flush;
  const auto& [model, options, compiled, traits] = orbits.solver;
  if (model.is_flow && traits.has_periodic_drive) return trace(orbits, rows, 1, 1e-9, false);
  Traces ends;
  std::vector<double> constants(compiled.kernel->constants);
  for (const int row : rows) {
    const std::span<const double> last = orbits.results.final_state[orbits.first + row];
    std::vector<double>& x = ends.emplace_back(last.begin(), last.begin() + model.dimension());
    const std::span<const double> parameters = orbits.inputs.parameters[row];
    const double period = traits.has_periodic_drive ? drive_period(model, traits, parameters) : 0;
    if (!(period > 0)) continue;
    compiled.kernel->prepare(parameters.data(), 1, constants.data());
    const auto end = static_cast<Steps>(
        step_in_phase(options.total(), period, std::max(period, options.length / 16)));
    for (auto step = static_cast<Steps>(options.total());
         step < std::min(end, 2 * static_cast<Steps>(options.total())); ++step) {
      if (step % 4096 == 0) orbits.on_progress(1);
      compiled.kernel->evaluate(constants.data(), static_cast<double>(step), x.data(), x.data(),
                                nullptr);
    }
  }
  return ends;
}

}  // namespace orbitscan
