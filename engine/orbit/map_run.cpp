#include "engine/orbit/map_run.hpp"

#include <cmath>

#include "engine/analysis/rotation.hpp"

namespace orbitscan {

// The Jacobians around a cycle are held in memory, which limits the period of a large model.
MapRun::MapRun(Batch& batch)
    : batch(batch),
      schedule(batch.options, batch.compiled, batch.n),
      max_period(std::clamp<Steps>((1 << 24) / static_cast<Steps>(batch.n * batch.n), 2, 4096)),
      growth(batch.count, schedule.batch_ends.size() * batch.options.exponents),
      came_back(batch.count),
      returns(batch.count),
      retired(batch.count) {}

void MapRun::find_returns(const Rows& rows, Steps now, Steps steps, double tolerance) {
  if (rows.empty()) return;
  Table<double> weights(batch.count, batch.n);
  for (const int row : rows) {
    batch.variable_sizes(row, batch.state[row], weights[row]);
    for (double& weight : weights[row]) weight = 1 / weight;
  }
  batch.kernel.map.find_return({batch.orbits(rows, batch.state), now, std::min(steps, max_period)},
                               tolerance, weights.data(), returns.data());
}

MapCycleFinder MapRun::cycle_finder(int row) const {
  const auto step = [this, row, calls = 0U](const double* state, double* next,
                                            double* jacobian) mutable {
    if (++calls % (batch.n > 16 ? 16 : 4096) == 0) batch.on_progress();
    batch.evaluate(row, 0, state, next, jacobian);
  };
  return {step, batch.inputs.start[row], batch.state[row], batch.wraps};
}

void MapRun::record_cycle(int row, const MapCycle& cycle) {
  const Regime regime = cycle.period == 1 ? Regime::fixed_point : Regime::periodic;
  batch.record_exact(row, cycle.exponents, cycle.repels() ? Regime::repelling : regime,
                     cycle.period);
  if (!cycle.resolved) batch.doubt_spectrum(row);
  batch.record_foothold(row, cycle.points, 0);
  if (!batch.options.stats || batch.n < 2) return;
  std::vector<PlanePoint> points;
  for (std::size_t at = 0; at < cycle.points.size(); at += batch.n) {
    points.push_back({cycle.points[at], cycle.points[at + 1]});
  }
  batch.results.rotation[row][0] = rotation_number(points, true);
}

Summary MapRun::summarise(const Rows& rows, Table<double> states, Steps start, Steps steps) const {
  Summary summary(batch.count, batch.outputs);
  in_stretches(rows, states, start, steps, [&](const kernel::Stretch& stretch) {
    batch.kernel.map.summarise(stretch, summary.data());
  });
  return summary;
}

void skip_ahead(const Batch& batch, const Rows& rows, Table<double>& states, Steps start,
                Steps steps) {
  std::vector<double> misses(batch.count);
  std::vector<kernel::Outcome> outcomes(batch.count);
  constexpr Steps most = 4096;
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

void run_maps(Batch& batch) {
  MapRun run(batch);
  iterate_maps(run);
  judge_maps(run);
  report_maps(run);
}

}  // namespace orbitscan
