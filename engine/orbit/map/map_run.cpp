#include "engine/orbit/map/map_run.hpp"

#include <cmath>

namespace orbitscan {
namespace {

/// The Jacobians around a cycle are held in memory, which limits the period of a large model.
constexpr Steps most_jacobian_entries = 1 << 24;
constexpr Steps longest_period = 4096;
/// In whole runs: how long an orbit may be followed to see whether a cycle captures it.
constexpr double capture_patience = 2;
/// Orbits are searched so many at a time that their states and their own bookkeeping, counted in
/// doubles, stay in the cache.
constexpr std::size_t most_numbers_in_search = 1 << 18;
constexpr std::size_t numbers_in_quest = 150;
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

void MapRun::keep(Archive& archive) {
  bool has_statistics = statistics.has_value();
  archive(batch, retired, measure_start, midpoint, last_quarter, before_samples, has_statistics);
  if (has_statistics) archive(statistics ? *statistics : statistics.emplace(batch, schedule));
}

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

void MapRun::find_cycles(const Rows& rows, bool have_come_back,
                         const std::function<Steps(int)>& steps,
                         const std::function<void(CycleQuest&)>& take) {
  std::vector<std::pair<int, int>> in_order;
  for (const int row : rows) in_order.emplace_back(steps(row), row);
  if (!std::ranges::is_sorted(in_order)) std::ranges::sort(in_order);
  for (auto next = in_order.begin(); next != in_order.end();) {
    quests_.clear();
    for (std::size_t held = 0; next != in_order.end() && held < most_numbers_in_search; ++next) {
      const auto [length, row] = *next;
      held += numbers_in_quest + (2 * length + batch.n) * batch.n;
      quests_.push_back(
          {row, length, batch.state[row], batch.metric(row, batch.state[row], have_come_back)});
    }
    if (have_come_back) {
      finder_.after_return(quests_);
    } else {
      finder_.near_return(quests_, capture_patience * batch.options.total());
    }
    for (CycleQuest& quest : quests_) {
      if (quest.cycle) batch.examine(quest.row, *quest.cycle, quest.state, quest.metric);
      take(quest);
    }
  }
}

Rows MapRun::running_at(Steps step) const {
  if (step < 0) return {};
  return rows_where(batch.lasting_rows(),
                    [&](int row) { return retired[row].from < 0 || retired[row].from > step; });
}

Summary MapRun::summarise(const Rows& rows, Table<double> states, Steps start, Steps steps) const {
  Summary summary(batch.count, batch.outputs);
  skip_ahead(batch, rows, states, start, steps, {summary.data()});
  return summary;
}

void carry_tangents(OrbitBatch& batch, const kernel::Stretch& stretch, const Table<double>& units,
                    Table<double>& tangents, double* growth, int interval) {
  std::vector<double> misses(batch.count);
  std::vector<kernel::Outcome> outcomes(batch.count);
  const auto vectors = static_cast<int>(tangents.width() / batch.n);
  batch.on_progress();
  batch.reserve_scratch(vectors);
  batch.kernel.map.advance({.stretch = stretch,
                            .vectors = vectors,
                            .interval = interval,
                            .tangent = tangents.data(),
                            .units = units.data(),
                            .growth = growth,
                            .anchor = stretch.orbits.state,
                            .miss = misses.data(),
                            .outcome = outcomes.data(),
                            .scratch = batch.scratch()});
  for (const int row : std::span(stretch.orbits.rows, stretch.orbits.count)) {
    if (interval > 1 && outcomes[row] == kernel::Outcome::tangents_lost)
      std::fill_n(growth + static_cast<std::ptrdiff_t>(row) * vectors, vectors, missing);
  }
}

void MapRun::replay_outputs(const std::vector<double>& steps, Table<double>& into) {
  const Rows rows = running_at(measure_start.step);
  Table<double> states = measure_start.states;
  Steps now = measure_start.step;
  std::size_t k = 0;
  for (Resumable loop(k, now, states, into); loop.goes_on(k < steps.size() && !rows.empty()); ++k) {
    skip_ahead(batch, rows, states, now, static_cast<Steps>(steps[k]) - now);
    now = static_cast<Steps>(steps[k]);
    for (const int row : rows)
      batch.write_outputs(row, steps[k], states[row],
                          into[row].last((steps.size() - k) * batch.outputs));
  }
}

void skip_ahead(OrbitBatch& batch, const Rows& rows, Table<double>& states, Steps start,
                Steps steps, kernel::StatisticsSums sums) {
  if (rows.empty()) return;
  std::vector<double> misses(batch.count);
  std::vector<kernel::Outcome> outcomes(batch.count);
  constexpr Steps most = MapSchedule::most_steps_per_call;
  const Steps first = start;
  const Steps end = start + steps;
  const double* weights = sums.weights;
  const auto keep_sums = [&](Archive& archive) {
    if (sums.summary != nullptr) archive(std::span(sums.summary, 3 * batch.outputs * batch.count));
    if (sums.weighted != nullptr) archive(std::span(sums.weighted, batch.n * batch.count));
  };
  for (Resumable loop(start, states, keep_sums); loop.goes_on(start < end); start += most) {
    if (weights != nullptr) sums.weights = weights + (start - first);
    batch.on_progress();
    batch.kernel.map.advance(
        {.stretch = {batch.orbits(rows, states), start, std::min(most, end - start)},
         .interval = kernel::block_steps,
         .anchor = states.data(),
         .miss = misses.data(),
         .outcome = outcomes.data(),
         .scratch = batch.scratch(),
         .sums = sums});
  }
}

}  // namespace orbitscan
