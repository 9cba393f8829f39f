// The growth transverse to an invariant set that an orbit lies in exactly: where a variable is 0,
// or two are equal or opposite. A tangent vector is carried along the orbit, and again and again
// projected on the directions that leave the set; or, for the growth within it, on the others.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/algebra/portable_math.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

using threshold::explicit_steps::between_projections;

/// The growth, as a logarithm, at which to stop early. It is the whole range of a double, since a
/// scarce population can shrink by e^50 in one bad season and still invade in the long run.
constexpr double clear_growth = 700;

class TransverseGrowth {
 public:
  TransverseGrowth(const OrbitBatch& batch, bool within)
      : growth(batch.count),
        plain_units(batch.count, batch.n, 1),
        within_(within),
        order_(batch.n) {}

  /// Projects `v` for the set that `x` is in, and makes it a unit vector. Returns
  /// whether the matter is still open.
  bool project(int row, std::span<const double> x, std::span<double> v) {
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, {}, [&](std::size_t i) { return std::pair(std::abs(x[i]), i); });
    for (auto first = order_.begin(), end = first; first != order_.end(); first = end) {
      end = std::find_if(first + 1, order_.end(),
                         [&](std::size_t i) { return std::abs(x[i]) != std::abs(x[*first]); });
      double along = 0;
      for (const std::size_t i : std::span(first, end)) along += x[i] > 0 ? v[i] : -v[i];
      along = x[*first] == 0 ? 0 : along / static_cast<double>(end - first);
      for (const std::size_t i : std::span(first, end)) {
        const double part = x[i] > 0 ? along : -along;
        v[i] = within_ ? part : v[i] - part;
      }
    }
    const double length = std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
    growth[row] += length > 0 ? portable::log(length) : -HUGE_VAL;
    for (double& component : v) component /= length;
    return std::abs(growth[row]) < clear_growth;
  }

  std::vector<double> growth;
  const Table<double> plain_units;

 private:
  bool within_;
  std::vector<std::size_t> order_;
};

void follow_maps(OrbitBatch& batch, const Rows& all, Table<double> vectors,
                 TransverseGrowth& transverse) {
  Rows rows = all;
  Table<double> states = batch.state;
  const auto start = static_cast<kernel::Steps>(batch.options.total());
  const auto end = start + static_cast<kernel::Steps>(batch.options.length);
  kernel::Steps now = start;
  for (Resumable loop(now, rows, states, vectors, transverse.growth);
       loop.goes_on(now < end && !rows.empty()); now += between_projections) {
    carry_tangents(batch, {batch.orbits(rows, states), now, between_projections},
                   transverse.plain_units, vectors, transverse.growth.data());
    std::erase_if(rows,
                  [&](int row) { return !transverse.project(row, states[row], vectors[row]); });
  }
}

void follow_flows(OrbitBatch& batch, const Rows& rows, Table<double> vectors,
                  TransverseGrowth& transverse) {
  FlowIntegrator ahead = at_attractor_states(batch, rows);
  ahead.vectors = 1;
  ahead.units = &transverse.plain_units;
  ahead.orthogonalise = false;
  ahead.tangents = std::move(vectors);
  for (const int row : rows) ahead.clocks[row].end += batch.options.length;
  ahead.integrate(
      rows, between_projections,
      [&](int row) {
        return transverse.project(row, ahead.states[row], ahead.tangents[row]) &&
               ahead.can_go_on(row);
      },
      [&](Archive& archive) { archive(transverse.growth); });
}

template <class Follow>
void measure_transverse_growth(OrbitBatch& batch, const Rows& rows, Follow follow,
                               std::optional<double> Evidence::*field) {
  TransverseGrowth transverse(batch, field == &Evidence::growth_within_set);
  Table<double> vectors(batch.count, batch.n);
  const Rows in_a_set = rows_where(rows, [&](int row) {
    for (int i = 0; i < batch.model.dimension(); ++i) {
      const bool is_spared = field == &Evidence::regrowth && batch.inputs.start[row][i] == 0 &&
                             batch.populations.is_population(row, i);
      vectors[row][i] = is_spared ? 0 : kernel::generic_component(0, i);
    }
    return transverse.project(row, batch.state[row], vectors[row]);
  });
  if (!in_a_set.empty()) follow(batch, in_a_set, std::move(vectors), transverse);
  for (const int row : rows) batch.evidence[row].*field = transverse.growth[row];
}

}  // namespace

void transverse_growth(MapRun& run, const Rows& rows) {
  measure_transverse_growth(run.batch, rows, follow_maps, &Evidence::transverse_growth);
}

void transverse_growth(FlowRun& run, const Rows& rows) {
  measure_transverse_growth(run.batch, rows, follow_flows, &Evidence::transverse_growth);
}

void growth_within_set(MapRun& run, const Rows& rows) {
  measure_transverse_growth(run.batch, rows, follow_maps, &Evidence::growth_within_set);
}

void growth_within_set(FlowRun& run, const Rows& rows) {
  measure_transverse_growth(run.batch, rows, follow_flows, &Evidence::growth_within_set);
}

void regrowth(MapRun& run, const Rows& rows) {
  measure_transverse_growth(run.batch, rows, follow_maps, &Evidence::regrowth);
}

void regrowth(FlowRun& run, const Rows& rows) {
  measure_transverse_growth(run.batch, rows, follow_flows, &Evidence::regrowth);
}

}  // namespace orbitscan::probes
