// How each variable moved in the second half of the measured part. Angles are left out.
#include <algorithm>
#include <cmath>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// `summarise` replays the last quarter, which only orbits that seem to drift need pay for.
template <class Summarise>
void measure_trends(OrbitBatch& batch, const Rows& rows, const Table<double>& midpoint,
                    const Table<double>& last_quarter, Summarise summarise) {
  std::vector<std::size_t> variables;
  for (std::size_t i = 0; i < batch.n; ++i) {
    if (batch.model.variables[i].wrap == 0) variables.push_back(i);
  }
  Rows suspects;
  for (const int row : rows) {
    Evidence& evidence = batch.evidence[row];
    std::vector<Trend>& trends = evidence.trends.emplace();
    for (const std::size_t i : variables) {
      const double earlier = last_quarter[row][i];
      const double last = batch.state[row][i];
      trends.push_back(
          {midpoint[row][i], earlier, last, std::min(earlier, last), std::max(earlier, last)});
    }
    if (std::ranges::any_of(trends,
                            [&](const Trend& trend) { return is_drifting(trend, evidence.run); }))
      suspects.push_back(row);
  }
  if (suspects.empty()) return;
  const Summary range = summarise(suspects);
  for (const int row : suspects) {
    for (std::size_t k = 0; k < variables.size(); ++k) {
      Trend& trend = batch.evidence[row].trends.value()[k];
      trend.least = std::min(trend.least, range.least(row)[variables[k]]);
      trend.greatest = std::max(trend.greatest, range.greatest(row)[variables[k]]);
    }
  }
}

}  // namespace

void trends(MapRun& run, const Rows& rows) {
  const MapRun::Saved& from = run.last_quarter;
  measure_trends(run.batch, rows, run.midpoint.states, from.states, [&](const Rows& suspects) {
    return run.summarise(suspects, from.states, from.step, run.schedule.total - from.step);
  });
}

void trends(FlowRun& run, const Rows& rows) {
  measure_trends(run.batch, rows, run.midpoint, run.last_quarter,
                 [&](const Rows& suspects) { return run.summarise_last_quarter(suspects); });
}

}  // namespace orbitscan::probes
