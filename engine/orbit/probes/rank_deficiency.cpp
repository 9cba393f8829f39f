// How many directions a map's Jacobians really send to 0, from those of a few more steps.
#include <algorithm>
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/analysis/multipliers.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// A chain of delayed copies loses one direction at each step, but its structure shows in any one.
constexpr int steps_seen = 8;

RankDeficiency measure_rank(const OrbitBatch& batch, int row) {
  const std::size_t n = batch.n;
  std::vector<double> x(batch.state[row].begin(), batch.state[row].end());
  std::vector<double> next(n);
  std::vector<double> jacobians(steps_seen * n * n);
  for (int step = 0; step < steps_seen; ++step) {
    batch.evaluate(row, batch.options.total() + step, x.data(), next.data(),
                   &jacobians[step * n * n]);
    x.swap(next);
  }
  const int size = batch.model.dimension();
  return {(pivots(Matrix::Map(jacobians.data(), size, size)).array() == 0).any(),
          std::ranges::count(log_multipliers({jacobians, size}).logs, -HUGE_VAL)};
}

}  // namespace

void rank_deficiency(MapRun& run, const Rows& rows) {
  for (const int row : rows) {
    run.batch.on_progress();
    run.batch.evidence[row].rank_deficiency = measure_rank(run.batch, row);
  }
}

}  // namespace orbitscan::probes
