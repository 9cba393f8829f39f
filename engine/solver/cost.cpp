#include "engine/solver/cost.hpp"

#include <algorithm>

#include "engine/orbit/flow/flow_run.hpp"

namespace orbitscan {

double seconds_per_orbit(const OrbitProblem& problem) {
  const auto& [model, options, compiled, traits] = problem;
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
  const double time_blocks =
      model.is_flow ? FlowRun::time_blocks : std::clamp(options.length / 128, 4.0, 32.0);
  const double events =
      model.is_flow ? (n + 4) * (options.samples + (options.stats ? FlowRun::rotation_events : 64))
                    : 0;
  return 8 *
         (32 + 2 * static_cast<double>(model.parameters.size()) +
          options.exponents * (n + time_blocks) + outputs * (12 + 2.0 * options.samples) + events);
}

}  // namespace orbitscan
