#include "engine/orbit/map/map_run.hpp"

#include <cmath>

namespace orbitscan {
namespace {

/// The Jacobians around a cycle are held in memory, which limits the period of a large model.
constexpr Steps most_jacobian_entries = 1 << 24;
constexpr Steps longest_period = 4096;
/// Of its size: a population below this is in a trough, unless it is dying away. Then the
/// logarithms of its falls in the last two quarters differ by less than the second share.
constexpr double trough_share = 1e-3;
constexpr double even_fall = 0.3;

}  // namespace

MapRun::MapRun(OrbitBatch& batch)
    : batch(batch),
      schedule(batch.options, batch.compiled, batch.n),
      max_period(std::clamp<Steps>(most_jacobian_entries / static_cast<Steps>(batch.n * batch.n), 2,
                                   longest_period)),
      retired(batch.count) {}

bool MapRun::falls_steadily(int row, std::size_t i) const {
  const double before = portable::log(midpoint.states[row][i] / last_quarter.states[row][i]);
  const double since = portable::log(last_quarter.states[row][i] / batch.state[row][i]);
  return since > 0 && std::abs(last_quarter_ratio() * before / since - 1) < even_fall;
}

void MapRun::find_returns(const Rows& rows, Steps now, Steps steps, double tolerance,
                          std::vector<kernel::Return>& returns) {
  if (rows.empty()) return;
  Table<double> weights(batch.count, batch.n);
  for (const int row : rows) {
    const Metric metric = batch.metric(row, batch.state[row]);
    for (std::size_t i = 0; i < batch.n; ++i) {
      const double x = std::abs(batch.state[row][i]);
      // In a trough any two values are close, so there a population must come back relatively.
      const bool is_in_trough = now == schedule.total && metric.is_living(i) && x > 0 &&
                                x < trough_share * metric.size(i) && !falls_steadily(row, i);
      weights[row][i] = metric.is_held(i) ? 0 : 1 / (is_in_trough ? x : metric.size(i));
    }
  }
  batch.kernel.map.find_return({batch.orbits(rows, batch.state), now, std::min(steps, max_period)},
                               tolerance, weights.data(), returns.data());
}

MapCycleFinder MapRun::cycle_finder(int row, bool has_come_back) const {
  const auto step = [this, row, calls = 0U](const double* state, double* next,
                                            double* jacobian) mutable {
    if (++calls % (batch.n > 16 ? 16 : 4096) == 0) batch.on_progress();
    batch.evaluate(row, 0, state, next, jacobian);
  };
  return {step, batch.state[row], batch.metric(row, batch.state[row], has_come_back)};
}

Rows MapRun::running_at(Steps step) const {
  if (step < 0) return {};
  return rows_where(batch.lasting_rows(),
                    [&](int row) { return retired[row].from < 0 || retired[row].from > step; });
}

Summary MapRun::summarise(const Rows& rows, Table<double> states, Steps start, Steps steps) const {
  Summary summary(batch.count, batch.outputs);
  in_stretches(rows, states, start, steps, [&](const kernel::Stretch& stretch) {
    batch.kernel.map.summarise(stretch, summary.data());
  });
  return summary;
}

void carry_tangents(OrbitBatch& batch, const kernel::Stretch& stretch, const Table<double>& units,
                    Table<double>& tangents, double* growth) {
  std::vector<double> misses(batch.count);
  std::vector<kernel::Outcome> outcomes(batch.count);
  const auto vectors = static_cast<int>(tangents.width() / batch.n);
  batch.on_progress();
  batch.reserve_scratch(vectors);
  batch.kernel.map.advance({.stretch = stretch,
                            .vectors = vectors,
                            .interval = 1,
                            .tangent = tangents.data(),
                            .units = units.data(),
                            .growth = growth,
                            .anchor = stretch.orbits.state,
                            .miss = misses.data(),
                            .outcome = outcomes.data(),
                            .scratch = batch.scratch()});
}

void skip_ahead(const OrbitBatch& batch, const Rows& rows, Table<double>& states, Steps start,
                Steps steps) {
  std::vector<double> misses(batch.count);
  std::vector<kernel::Outcome> outcomes(batch.count);
  constexpr Steps most = MapSchedule::most_steps_per_call;
  for (const Steps end = start + steps; start < end; start += most) {
    batch.on_progress();
    batch.kernel.map.advance(
        {.stretch = {batch.orbits(rows, states), start, std::min(most, end - start)},
         .interval = kernel::block_steps,
         .anchor = states.data(),
         .miss = misses.data(),
         .outcome = outcomes.data()});
  }
}

}  // namespace orbitscan
