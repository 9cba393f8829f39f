#include "engine/solver/survey.hpp"

#include "engine/orbit/flow/flow_run.hpp"
#include "engine/orbit/map/map_run.hpp"

namespace orbitscan {
namespace {

/// Enough to tell a trend from a fluctuation.
constexpr int late_looks = 16;

/// Calls `advance(end)` for each look, and takes the peaks of each part from `take_peaks()`.
template <class Advance, class TakePeaks>
Survey survey_with(const OrbitOptions& options, const Table<double>& states, Advance advance,
                   TakePeaks take_peaks) {
  constexpr int parts = Survey::parts;
  Survey survey;
  for (int part = 0; part < parts; ++part) {
    const int looks = part + 1 < parts ? 1 : late_looks;
    for (int look = 1; look <= looks; ++look) {
      const double time =
          options.transient + options.length * (part * looks + look) / (parts * looks);
      advance(time);
      (part + 2 < parts ? survey.early_looks : survey.late_looks).push_back({time, states});
    }
    survey.peaks[part] = take_peaks();
  }
  return survey;
}

Survey survey_maps(OrbitBatch& batch) {
  Table<double> first = batch.state;
  Summary summary(batch.count, batch.outputs);
  Steps now = 0;
  const auto advance = [&](double time) {
    const auto end = static_cast<Steps>(time);
    skip_ahead(batch, batch.live, batch.state, now, end - now, {summary.data()});
    now = end;
  };
  return survey_with(batch.options, batch.state, advance, [&] {
    Table<double> own = std::exchange(first, batch.state);
    for (const int row : batch.live) {
      for (std::size_t i = 0; i < batch.n; ++i) {
        own[row][i] =
            std::max({std::abs(own[row][i]), -summary.least(row)[i], summary.greatest(row)[i]});
      }
    }
    summary = Summary(batch.count, batch.outputs);
    return own;
  });
}

Survey survey_flows(OrbitBatch& batch) {
  FlowIntegrator integrator(batch, batch.state, 0);
  if (!batch.options.bound_is_final) integrator.bound = threshold::outer_bound;
  const auto advance = [&](double end) {
    for (const int row : batch.live) {
      batch.observe_coupling(row, integrator.states[row], integrator.clocks[row].time);
      integrator.clocks[row].end = end;
    }
    integrator.integrate(batch.live);
    std::erase_if(batch.live, [&](int row) { return !integrator.has_arrived(row); });
  };
  Survey survey = survey_with(batch.options, integrator.states, advance, [&] {
    for (const int row : batch.live) batch.sizes.observe(row, integrator.peaks[row]);
    return std::exchange(integrator.peaks, Table<double>(batch.count, batch.n));
  });
  batch.state = integrator.states;
  return survey;
}

}  // namespace

Survey survey_of(OrbitBatch& batch) {
  return batch.model.is_flow ? survey_flows(batch) : survey_maps(batch);
}

}  // namespace orbitscan
