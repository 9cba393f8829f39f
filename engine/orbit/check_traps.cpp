// A tangent vector is carried along the orbit, and again and again cut down to its part across the
// set: the part that moves a variable off 0, or two equal ones apart.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/analysis/portable_math.hpp"
#include "engine/orbit/checks.hpp"
#include "engine/orbit/flow_ensemble.hpp"

namespace orbitscan {
namespace {

/// Between two cuts: so few that the growth along the set cannot drown the growth across it.
constexpr int steps_between = 16;
/// As logarithms: the growth that settles the matter either way, and the least that counts. A
/// bad season can cost a scarce population tens, so the first is the whole range of a double.
constexpr double clear_growth = 700;
constexpr double least_growth = 12;

class Crosswise {
 public:
  explicit Crosswise(const Batch& batch) : growth(batch.count), order_(batch.n) {}

  /// Cuts `v` down, and makes it a unit vector. Returns whether the matter is still open.
  bool cut(int row, std::span<const double> x, std::span<double> v) {
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [&](std::size_t i) { return std::pair(std::abs(x[i]), i); });
    for (auto first = order_.begin(), end = first; first != order_.end(); first = end) {
      end = std::find_if(first + 1, order_.end(),
                         [&](std::size_t i) { return std::abs(x[i]) != std::abs(x[*first]); });
      if (x[*first] == 0) continue;
      double along = 0;
      for (const std::size_t i : std::span(first, end)) along += x[i] > 0 ? v[i] : -v[i];
      along /= static_cast<double>(end - first);
      for (const std::size_t i : std::span(first, end)) v[i] -= x[i] > 0 ? along : -along;
    }
    const double length = std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
    growth[row] += length > 0 ? portable::log(length) : -HUGE_VAL;
    for (double& component : v) component /= length;
    return std::abs(growth[row]) < clear_growth;
  }

  std::vector<double> growth;

 private:
  std::vector<std::size_t> order_;
};

void follow_maps(Batch& batch, const Rows& all, Table<double> vectors, Crosswise& crosswise) {
  Rows rows = all;
  Table<double> states = batch.state;
  std::vector<double> misses(batch.count);
  std::vector<kernel::Outcome> outcomes(batch.count);
  const auto start = static_cast<kernel::Steps>(batch.options.total());
  const auto end = start + static_cast<kernel::Steps>(batch.options.length);
  for (kernel::Steps now = start; now < end && !rows.empty(); now += steps_between) {
    batch.on_progress();
    batch.kernel.map.advance({.stretch = {batch.orbits(rows, states), now, steps_between},
                              .vectors = 1,
                              .interval = 1,
                              .tangent = vectors.data(),
                              .growth = crosswise.growth.data(),
                              .anchor = states.data(),
                              .miss = misses.data(),
                              .outcome = outcomes.data(),
                              .scratch = batch.scratch()});
    std::erase_if(rows, [&](int row) { return !crosswise.cut(row, states[row], vectors[row]); });
  }
}

void follow_flows(Batch& batch, const Rows& rows, Table<double> vectors, Crosswise& crosswise) {
  Ensemble ahead = from_footholds(batch, rows);
  ahead.vectors = 1;
  ahead.orthogonalise = false;
  ahead.tangents = std::move(vectors);
  for (const int row : rows) ahead.clocks[row].end += batch.options.length;
  ahead.integrate(rows, steps_between, [&](int row) {
    return crosswise.cut(row, ahead.states[row], ahead.tangents[row]) &&
           ahead.clocks[row].attempts < batch.options.max_steps;
  });
}

}  // namespace

void check_for_traps(Batch& batch) {
  if (batch.n == 1) return;
  Crosswise crosswise(batch);
  Table<double> vectors(batch.count, batch.n);
  Rows rows;
  for (const int row : batch.live) {
    if (!is_chaos(batch.regime(row))) continue;
    for (int i = 0; i < batch.model.dimension(); ++i) {
      vectors[row][i] = kernel::generic_component(0, i);
    }
    if (crosswise.cut(row, batch.results.foothold[row], vectors[row])) rows.push_back(row);
  }
  if (rows.empty()) return;
  (batch.model.is_flow ? follow_flows : follow_maps)(batch, rows, std::move(vectors), crosswise);
  for (const int row : rows) {
    if (crosswise.growth[row] > least_growth) batch.flag(row, trapped);
  }
}

}  // namespace orbitscan
