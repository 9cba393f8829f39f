// The equilibrium that a flow's orbit ended near, and how long it has been there.
#include <algorithm>
#include <cmath>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// How far `x` is from the orbit's last state, beyond the integration error.
double distance_from_end(const OrbitBatch& batch, int row, std::span<const double> x) {
  std::vector<double> apart(batch.n);
  for (std::size_t i = 0; i < batch.n; ++i) {
    const double now = batch.state[row][i];
    apart[i] = std::max(
        std::abs(offset(now, x[i], batch.wraps, i)) - batch.integration_error * std::abs(now), 0.0);
  }
  return batch.metric(row, batch.state[row]).length(apart.data());
}

}  // namespace

void equilibrium(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  Rows back;
  for (const int row : rows) {
    Evidence& evidence = run.batch.evidence[row];
    Search& search = evidence.equilibrium.emplace();
    const double mean_step = evidence.run.length / evidence.steps;
    if (!run.may_rest(row, mean_step, threshold::explicit_steps::resting_step)) continue;
    search.found = run.rest_point(row);
    if (!search.found || search.found->captures_orbit) continue;
    search.found->earlier_distance = distance_from_end(batch, row, run.last_quarter[row]);
    if (search.found->earlier_distance <=
        evidence.run.at_least_integration_error(threshold::lingering)) {
      back.push_back(row);
    }
  }
  // The ends of the last quarter alone prove nothing: both may lie in troughs.
  const Summary range = run.summarise_last_quarter(back);
  for (const int row : back) {
    batch.evidence[row].equilibrium->found->earlier_distance =
        std::max(distance_from_end(batch, row, range.least(row)),
                 distance_from_end(batch, row, range.greatest(row)));
  }
}

}  // namespace orbitscan::probes
