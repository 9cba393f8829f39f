#include "engine/solver/trace.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/orbit/flow/flow_run.hpp"
#include "engine/orbit/flow/shooting.hpp"
#include "engine/orbit/flush_subnormals.hpp"
#include "engine/orbit/map/map_run.hpp"

namespace orbitscan {
namespace {

using Traces = std::vector<std::vector<double>>;

/// Of a full turn. An angle this near one is at rest at 0, but for the integrator's error.
constexpr double full_turn_margin = 1e-7;
/// Periods of a map's drive, among which the step nearest to its phase at t = 0 is sought.
constexpr int most_turns_tried = 64;
/// Of the run's length: how much further an orbit may go for a better phase.
constexpr double phase_reach = 1.0 / 16;
/// Of the run's length, for a trace that is to stay where it is.
constexpr double no_share = 1e-9;

/// What `trace` needs to know of one orbit.
struct Outline {
  Regime regime;
  int period;
  double cycle_time;
  double time;
};

void trace_maps(OrbitBatch& batch, const std::vector<Outline>& outlines, int points, double share,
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
  int k = 1;
  for (Resumable loop(k, now, batch.state, traces); loop.goes_on(k < points && !wandering.empty());
       ++k) {
    const Steps steps = 1 + static_cast<Steps>((gap + 1) * (1 + kernel::generic_component(0, k)));
    skip_ahead(batch, wandering, batch.state, now, steps);
    now += steps;
    for (const int row : wandering) {
      traces[row].insert(traces[row].end(), batch.state[row].begin(), batch.state[row].end());
    }
  }
}

void trace_flows(OrbitBatch& batch, const std::vector<Outline>& outlines, int points, double share,
                 Traces& traces) {
  FlowIntegrator integrator(batch, batch.state, 0);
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
    integrator.clocks[row].time = time;
    integrator.clocks[row].end = strobe.origin + strobe.last * strobe.interval;
    integrator.set_strobe(row, FlowIntegrator::samples_channel, strobe);
    moving.push_back(row);
  }
  integrator.integrate(moving);
  std::vector<EventLog>& found = integrator.strobed[FlowIntegrator::samples_channel];
  integrator.locate(EventKind::output_time, found, moving);
  for (const int row : moving) {
    if (found[row].size() > 0) traces[row] = std::move(found[row].states);
  }
}

/// The edges of each path are added to `edges`.
void trace_steps(OrbitBatch& batch, const std::vector<Outline>& outlines,
                 std::span<const double> shares, std::size_t most_intervals, Traces& traces,
                 Traces& edges) {
  FlowIntegrator integrator(batch, batch.state, 0);
  for (int row = 0; row < batch.count; ++row) {
    integrator.clocks[row].time = outlines[row].time;
    integrator.clocks[row].end = outlines[row].time + outlines[row].cycle_time;
    integrator.clocks[row].step = first_cycle_step * outlines[row].cycle_time;
  }
  integrator.sampled = EventKind::step;
  integrator.integrate(batch.all_rows());
  for (int row = 0; row < batch.count; ++row) {
    const EventLog& steps = integrator.events[row];
    std::vector<double>& own = edges.emplace_back();
    if (!integrator.has_arrived(row) || steps.size() == 0) continue;
    const double end = integrator.clocks[row].end;
    const std::size_t stride = (steps.size() - 1) / most_intervals + 1;
    for (std::size_t k = 0; k < steps.size(); k += stride) {
      const double time = steps.brackets[k].time;
      if (own.empty() || std::min(time - own.back(), end - time) > no_share * (end - own[0]))
        own.push_back(time);
    }
    own.push_back(end);
    EventLog points;
    for (std::size_t at = 0, k = 0; at <= (own.size() - 1) * shares.size(); ++at) {
      const std::size_t i = at / shares.size();
      const double time =
          i + 1 < own.size() ? std::lerp(own[i], own[i + 1], shares[at % shares.size()]) : end;
      while (k + 1 < steps.size() && steps.brackets[k + 1].time <= time) ++k;
      Bracket bracket = steps.brackets[k];
      bracket.step = time - bracket.time;
      points.add(bracket, steps.state(k));
    }
    integrator.locate(EventKind::output_time, points);
    traces[row] = std::move(points.states);
  }
}

/// Follows the orbits of a batch, which start from their attractor states. Also gets their places
/// among those that are wanted.
using Tracer = std::function<void(OrbitBatch&, const std::vector<Outline>&, Traces&,
                                  const std::vector<std::size_t>&)>;

/// The step, at most `reach` after `now`, that is nearest to a multiple of `period`.
double step_in_phase(double now, double period, double reach) {
  double best = now;
  const auto miss = [period](double step) { return std::abs(std::remainder(step, period)); };
  for (int turn = 0; turn < most_turns_tried; ++turn) {
    const double step = std::round((std::ceil(now / period) + turn) * period);
    if (step <= now + reach && miss(step) < miss(best)) best = step;
  }
  return best;
}

/// For `rows` that were all computed in one way, for which this is the `problem`.
Traces trace_alike(const Finished& orbits, const OrbitProblem& problem, const Rows& rows,
                   const std::vector<std::size_t>& wanted_at, const Tracer& tracer) {
  const FlushSubnormals flush;
  const Ends& ends = orbits.results.ends;
  const LogParameters places(problem.model);
  const std::size_t n = places.variables;
  const int count = static_cast<int>(rows.size());
  Inputs inputs(problem.model, count);
  if (problem.options.in_logarithms) inputs.parameters = Table<double>(count, places.count());
  std::vector<Outline> outlines;
  Traces traces;
  for (int i = 0; i < count; ++i) {
    const std::int64_t from = orbits.first + rows[i];
    std::copy_n(ends.parameters[from].begin(), inputs.parameters.width(),
                inputs.parameters[i].begin());
    std::ranges::copy(ends.states[from], inputs.start[i].begin());
    outlines.push_back({orbits.regime(rows[i]), orbits.period(rows[i]), orbits.cycle_time(rows[i]),
                        orbits.results.attractor_state[from].back()});
    traces.emplace_back(ends.states[from].begin(), ends.states[from].end());
  }

  OrbitBatch batch(problem, inputs, orbits.on_progress);
  for (int i = 0; i < count; ++i) batch.sizes.copy_row(ends.sizes, orbits.first + rows[i], i);
  tracer(batch, outlines, traces, wanted_at);
  for (int i = 0; i < count; ++i) {
    std::vector<double>& states = traces[i];
    // An orbit may yet escape. And an angle at rest at 0 must not turn up at a full turn.
    const auto lost = std::ranges::find_if(
        states, [&](double x) { return !(std::abs(x) <= batch.options.bound); });
    states.resize(std::max<std::size_t>((lost - states.begin()) / n, 1) * n);
    unwrap_full_turns(states, batch.wraps, std::max(full_turn_margin, 2 * batch.integration_error));
    for (std::size_t at = 0; at < states.size() && problem.options.in_logarithms; ++at) {
      states[at] = from_log_coordinate(states[at], inputs.parameters[i][places.threshold(at % n)]);
    }
  }
  return traces;
}

Traces trace_all(const Finished& orbits, const std::vector<int>& rows, const Tracer& tracer) {
  Traces traces(rows.size());
  // The places in `rows` of those that were computed alike.
  std::map<std::pair<Ends::Way, RunLengths>, std::vector<std::size_t>> groups;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::int64_t row = orbits.first + rows[i];
    groups[{orbits.results.ends.ways[row], orbits.results.lengths[row]}].push_back(i);
  }
  for (const auto& [key, places] : groups) {
    const auto& [way, lengths] = key;
    OrbitProblem problem = way.in_logarithms ? with_logarithms(orbits.problem) : orbits.problem;
    problem.options.set_lengths(lengths);
    Rows alike;
    for (const std::size_t i : places) alike.push_back(rows[i]);
    Traces own = trace_alike(orbits, way.has_wider_bound ? with_wider_bound(problem) : problem,
                             alike, places, tracer);
    for (std::size_t k = 0; k < places.size(); ++k) traces[places[k]] = std::move(own[k]);
  }
  return traces;
}

}  // namespace

Traces trace(const Finished& orbits, const std::vector<int>& rows, int points, double share,
             bool whole_cycles) {
  return trace_all(
      orbits, rows,
      [&](OrbitBatch& batch, const auto& outlines, Traces& traces, const auto& /*places*/) {
        if (batch.model.is_flow) return trace_flows(batch, outlines, points, share, traces);
        trace_maps(batch, outlines, points, share, whole_cycles, traces);
      });
}

std::vector<CyclePath> trace_paths(const Finished& orbits, const std::vector<int>& rows,
                                   std::span<const double> shares, std::size_t most_intervals) {
  std::vector<CyclePath> paths(rows.size());
  Traces states =
      trace_all(orbits, rows,
                [&](OrbitBatch& batch, const auto& outlines, Traces& traces, const auto& places) {
                  Traces edges;
                  trace_steps(batch, outlines, shares, most_intervals, traces, edges);
                  for (std::size_t k = 0; k < places.size(); ++k) {
                    paths[places[k]].edges = std::move(edges[k]);
                    paths[places[k]].slides = batch.ways[k].slides;
                  }
                });
  for (std::size_t k = 0; k < paths.size(); ++k) {
    const std::size_t points = (paths[k].edges.size() - 1) * shares.size() + 1;
    const bool is_whole =
        !paths[k].edges.empty() && states[k].size() == points * orbits.inputs.start.width();
    paths[k].states = std::move(states[k]);
    if (!is_whole) paths[k] = {};
  }
  return paths;
}

Traces ends_in_phase(const Finished& orbits, const std::vector<int>& rows) {
  const FlushSubnormals flush;
  const auto& [model, options, compiled, traits] = orbits.problem;
  if (model.is_flow && traits.drive.is_periodic) return trace(orbits, rows, 1, no_share, false);
  const Table<double>& final_states = orbits.results.find("final_state");
  Traces ends;
  std::vector<double> constants(compiled.kernel->constants);
  for (const int row : rows) {
    const std::span<const double> last = final_states[orbits.first + row];
    std::vector<double>& x = ends.emplace_back(last.begin(), last.begin() + model.dimension());
    const std::span<const double> parameters = orbits.inputs.parameters[row];
    const double period = traits.drive.is_periodic ? drive_period(model, traits, parameters) : 0;
    if (!(period > 0)) continue;
    compiled.kernel->prepare(parameters.data(), 1, constants.data());
    const RunLengths& lengths = orbits.results.lengths[orbits.first + row];
    const auto end = static_cast<Steps>(
        step_in_phase(lengths.total(), period, std::max(period, lengths.length * phase_reach)));
    auto now = static_cast<Steps>(lengths.total());
    const Steps last_step = std::min(end, 2 * now);
    const auto step = [&] {
      if (now >= last_step) return false;
      orbits.problem.compiled.kernel->evaluate(constants.data(), static_cast<double>(now++),
                                               x.data(), x.data(), nullptr);
      return true;
    };
    take_steps([&] { orbits.on_progress(1); }, step, now, x);
  }
  return ends;
}

}  // namespace orbitscan
