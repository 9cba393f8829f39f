#include "engine/orbit/solver.hpp"

#include <algorithm>
#include <cmath>

#include "engine/orbit/checks.hpp"
#include "engine/orbit/flow_run.hpp"
#include "engine/orbit/flush_subnormals.hpp"
#include "engine/orbit/map_run.hpp"

namespace orbitscan {

Results Solver::solve(const Inputs& inputs, const ProgressCallback& on_progress) const {
  const FlushSubnormals flush;
  Batch batch(*this, inputs, on_progress);
  (model.is_flow ? run_flows : run_maps)(batch);
  for (int row = 0; row < batch.count; ++row) {
    if (std::isnan(batch.results.foothold[row][0])) {
      batch.record_foothold(row, batch.results.final_state[row], options.total());
    }
  }
  check_for_jumps(batch);
  check_for_traps(batch);
  check_for_wipeouts(batch);
  return std::move(batch.results);
}

double Solver::seconds_per_orbit() const {
  const double n = model.dimension();
  const double k = options.exponents;
  double state = compiled.state_operations + 2 * n;
  double tangents = k * (compiled.vector_operations + n * k / 16);
  if (model.is_flow) {  // about ten steps of twelve stages in a unit of time
    state = 120 * (state + 8 * n);
    tangents = 120 * (tangents + 8 * n * k);
  }
  const double seconds_per_operation =
      compiled.isa->width == 2 ? 1e-9 : 0.3e-9 / compiled.isa->width;
  return 1e-6 +
         (options.transient * state + options.length * (state + tangents)) * seconds_per_operation;
}

double bytes_per_orbit(const Model& model, const OrbitOptions& options) {
  const double n = model.dimension();
  const auto outputs = static_cast<double>(model.outputs());
  const double batches =
      model.is_flow ? FlowRun::batches : std::clamp(options.length / 128, 4.0, 32.0);
  const double events =
      model.is_flow ? (n + 4) * (options.samples + (options.stats ? FlowRun::rotation_events : 64))
                    : 0;
  return 8 * (32 + 2 * static_cast<double>(model.parameters.size()) +
              options.exponents * (n + batches) + outputs * (12 + 2.0 * options.samples) + events);
}

double trajectory_time(const OrbitOptions& options, std::int64_t index) {
  const double left =
      static_cast<double>(options.trajectory_points - 1 - index) / (options.trajectory_points - 1);
  return options.total() - left * options.trajectory_span;
}

Inputs blank_inputs(const Model& model, std::int64_t count) {
  return {static_cast<int>(count), Table<double>(count, model.parameters.size()),
          Table<double>(count, model.variables.size())};
}

Results blank_results(const Model& model, const OrbitOptions& options, int count) {
  const std::size_t outputs = model.outputs();
  const auto numbers = [count](std::size_t width, bool wanted = true) {
    return Table<double>(count, wanted ? width : 0, missing);
  };
  Results results;
  results.lyapunov = numbers(options.exponents);
  results.lyapunov_error = numbers(options.exponents);
  results.kaplan_yorke = numbers(1, options.exponents > 0);
  results.regime = Table<Regime>(count, 1, Regime::not_computed);
  results.flags = Table<std::uint16_t>(count, 1);
  results.period = Table<std::int32_t>(count, 1);
  results.samples = numbers(options.samples * outputs);
  results.sample_time = numbers(options.samples, model.is_flow);
  results.trajectory = numbers(options.trajectory_points * outputs);
  results.final_state = numbers(outputs);
  results.escape_time = numbers(1);
  results.cycle_time = numbers(1, model.is_flow);
  results.minimum = numbers(outputs, options.stats);
  results.maximum = numbers(outputs, options.stats);
  results.mean = numbers(outputs, options.stats);
  results.rotation = numbers(1, options.stats);
  results.foothold = numbers(model.variables.size() + 1);
  results.peaks = Table<double>(count, model.is_flow ? model.variables.size() : 0);
  return results;
}

}  // namespace orbitscan
