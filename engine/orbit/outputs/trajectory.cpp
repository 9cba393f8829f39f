// The end of a flow's run, at evenly spaced times.
#include <algorithm>
#include <cmath>

#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_trajectory(const Model& model, const OrbitOptions& options) {
  if (!model.is_flow || options.trajectory_points == 0) return {};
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

}  // namespace

Output trajectory() { return {declare_trajectory, nullptr, write_trajectories}; }

}  // namespace orbitscan::outputs
