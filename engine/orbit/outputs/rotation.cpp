// --stats: the rotation number in the plane of the first two variables.
#include <algorithm>
#include <cmath>

#include "engine/analysis/rotation.hpp"
#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_rotation(const Model& /*model*/, const OrbitOptions& options) {
  if (!options.stats) return {};
  return {{"rotation", {}, "rotation number"}};
}

/// Of `states` [point][variable].
std::vector<PlanePoint> plane_points(std::span<const double> states, std::size_t n) {
  std::vector<PlanePoint> points;
  for (std::size_t at = 0; at < states.size(); at += n)
    points.push_back({states[at], states[at + 1]});
  return points;
}

void write_map_rotation(MapRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  if (batch.n < 2) return;
  Table<double>& rotation = results.at("rotation");
  for (const int row : batch.lasting_rows()) {
    // A confirmed cycle has its rotation number exactly, and a fixed point has none.
    if (const InvariantSet* cycle = final_set(batch.evidence[row])) {
      rotation[row][0] = rotation_number(plane_points(cycle->points, batch.n), true);
    } else if (batch.verdicts[row].period != 1 && run.retired[row].from < 0) {
      rotation[row][0] = run.statistics.value().rotation(row);
    }
  }
}

void write_flow_rotation(FlowRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  if (batch.n < 2) return;
  Table<double>& rotation = results.at("rotation");
  for (const int row : batch.lasting_rows()) {
    if (is_at_rest(batch.evidence[row])) continue;
    const EventLog& events = run.sampled_events(row);
    const std::size_t period = batch.verdicts[row].period;
    const std::size_t count =
        std::min<std::size_t>(events.size(), period > 0 ? period : FlowRun::rotation_events);
    rotation[row][0] = rotation_number(
        plane_points(std::span(events.states).last(count * batch.n), batch.n), count == period);
  }
}

}  // namespace

Output rotation() { return {declare_rotation, write_map_rotation, write_flow_rotation}; }

}  // namespace orbitscan::outputs
