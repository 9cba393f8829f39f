// How each variable moved in the second half of the measured part. Angles are left out.
#include <algorithm>
#include <cmath>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

bool any_drifts(const Evidence& evidence) {
  return std::ranges::any_of(evidence.trends.value(),
                             [&](const Trend& trend) { return is_drifting(trend, evidence.run); });
}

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
    if (any_drifts(evidence)) suspects.push_back(row);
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
  // Noise can put any three states in a row, but does not raise the peaks from quarter to quarter.
  OrbitBatch& batch = run.batch;
  const Rows drifting = rows_where(rows, [&](int row) { return any_drifts(batch.evidence[row]); });
  if (drifting.empty() || !batch.options.is_noisy) return;
  const Summary third = run.summarise(drifting, run.midpoint.states, run.midpoint.step,
                                      from.step - run.midpoint.step);
  for (const int row : drifting) {
    auto trend = batch.evidence[row].trends.value().begin();
    for (std::size_t i = 0; i < batch.n; ++i) {
      if (batch.model.variables[i].wrap == 0)
        (trend++)->earlier_reach = std::max(-third.least(row)[i], third.greatest(row)[i]);
    }
  }
}

void trends(FlowRun& run, const Rows& rows) {
  measure_trends(run.batch, rows, run.midpoint, run.last_quarter,
                 [&](const Rows& suspects) { return run.summarise_last_quarter(suspects); });
}

}  // namespace orbitscan::probes
