// The equilibrium that a flow's orbit ended near, and how long it has been there.
#include <algorithm>
#include <cmath>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// How far the orbit is from where it was a quarter of the run ago, beyond the integrator's noise.
double moved_in_last_quarter(const FlowRun& run, int row) {
  const OrbitBatch& batch = run.batch;
  double largest = 0;
  for (std::size_t i = 0; i < batch.n; ++i) {
    const double now = batch.state[row][i];
    largest =
        std::max(largest, std::abs(now - run.last_quarter[row][i]) - batch.noise * std::abs(now));
  }
  return largest / batch.metric(row, batch.state[row]).largest_size();
}

}  // namespace

void equilibrium(FlowRun& run, const Rows& rows) {
  for (const int row : rows) {
    Evidence& evidence = run.batch.evidence[row];
    Search& search = evidence.equilibrium.emplace();
    const double mean_step = evidence.run.length / evidence.steps;
    if (!run.is_slow(row, mean_step, threshold::explicit_steps::resting_step)) continue;
    search.found = run.rest_point(row);
    if (search.found) search.found->earlier_distance = moved_in_last_quarter(run, row);
  }
}

}  // namespace orbitscan::probes
