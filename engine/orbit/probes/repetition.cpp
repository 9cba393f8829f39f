// Whether the last quarter of a forced run repeats throughout. The Jacobians need not repeat with
// the state, so there are no multipliers to go by.
#include <algorithm>
#include <cmath>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// The state may also come back at other phases of the forcing, so this many returns are tried.
constexpr int most_returns_tried = 16;
/// Every step of a period must repeat, and some are more sensitive than the one that came back.
constexpr double allowance_along_period = 10;

/// The least period, or 0.
Steps forced_period(const MapRun& run, int row) {
  const OrbitBatch& batch = run.batch;
  const Steps start = run.last_quarter.step;
  const Steps total = run.schedule.total;
  const Steps longest = std::min(run.max_period, (total - start) / 2);
  Metric metric = batch.metric(row, batch.state[row]);
  const auto same = [&](std::span<const double> a, std::span<const double> b) {
    return metric.distance(a.data(), b.data()) <=
           allowance_along_period * threshold::same_under_forcing;
  };
  const auto advance = [&](Steps t, std::span<double> x) {
    if (t % MapSchedule::most_steps_per_call == 0) batch.on_progress();
    batch.evaluate(row, static_cast<double>(t), x.data(), x.data());
  };
  Table<double> first(longest + 1, batch.n);
  std::ranges::copy(run.last_quarter.states[row], first[0].begin());
  int tries = 0;
  for (Steps period = 1; period <= longest && tries < most_returns_tried; ++period) {
    std::ranges::copy(first[period - 1], first[period].begin());
    advance(start + period - 1, first[period]);
    metric.include(first[period]);
    if (!same(first[period], first[0])) continue;
    ++tries;
    std::vector<double> x(first[period].begin(), first[period].end());
    Steps t = start + period;
    const auto step = [&] {
      if (t == total || !same(x, first[(t - start) % period])) return false;
      advance(t++, x);
      return true;
    };
    batch.step_by_step(step, x, t);
    if (t < total) continue;
    // An orbit that spirals in comes back after several periods long before it does after one. At
    // the end of the run it is nearer.
    Table<double> last(2 * period, batch.n);
    for (Steps k = 0; k < 2 * period; advance(total + k++, x))
      std::ranges::copy(x, last[k].begin());
    for (Steps divisor = 1; divisor < period; ++divisor) {
      Steps k = 0;
      while (period % divisor == 0 && k < period && same(last[k], last[k + divisor])) ++k;
      if (k == period) return divisor;
    }
    return period;
  }
  return 0;
}

}  // namespace

void repetition(MapRun& run, const Rows& rows) {
  std::vector<Repetition> found;
  for (Resumable loop(found); loop.goes_on(found.size() < rows.size());) {
    found.push_back({static_cast<int>(forced_period(run, rows[found.size()]))});
  }
  for (std::size_t k = 0; k < rows.size(); ++k) run.batch.evidence[rows[k]].repetition = found[k];
}

/// An orbit that ends where it was a quarter of the run before goes through that quarter again, to
/// see whether it ever moved.
void repetition(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  const auto ends_at = [&](int row, std::span<const double> x) {
    return batch.metric(row, batch.state[row]).distance(x.data(), batch.state[row].data()) <=
           batch.integration_error;
  };
  for (const int row : rows) batch.evidence[row].repetition = Repetition();
  const Rows back = rows_where(rows, [&](int row) { return ends_at(row, run.last_quarter[row]); });
  const Summary range = run.summarise_last_quarter(back);
  for (const int row : back) {
    if (ends_at(row, range.least(row)) && ends_at(row, range.greatest(row)))
      batch.evidence[row].repetition = Repetition{1};
  }
}

}  // namespace orbitscan::probes
