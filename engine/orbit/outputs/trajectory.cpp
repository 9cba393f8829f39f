// The end of a flow's run, at evenly spaced times.
#include <algorithm>
#include <cmath>

#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_trajectory(const Model& /*model*/, const OrbitOptions& options) {
  if (options.trajectory_points == 0) return {};
  return {{"trajectory", {"time", "variable"}, "end of the run"}};
}

void write_trajectories(FlowRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  Table<double>& trajectory = results.at("trajectory");
  for (const int row : batch.lasting_rows()) {
    const EventLog& path = run.integrator.strobed[FlowIntegrator::trajectory_channel][row];
    for (std::size_t i = 0; i < path.size(); ++i) {
      batch.write_outputs(row, path.brackets[i].time, path.state(i),
                          trajectory[row].subspan(i * batch.outputs));
    }
  }
}

void write_noisy_trajectories(MapRun& run, Results& results) {
  const OrbitOptions& options = run.batch.options;
  std::vector<double> steps(options.trajectory_points);
  for (int i = 0; i < options.trajectory_points; ++i)
    steps[i] = std::max(std::round(options.trajectory_time(i, options.trajectory_points)),
                        options.transient);
  run.replay_outputs(steps, results.at("trajectory"));
}

}  // namespace

Output trajectory() { return {declare_trajectory, write_noisy_trajectories, write_trajectories}; }

}  // namespace orbitscan::outputs
