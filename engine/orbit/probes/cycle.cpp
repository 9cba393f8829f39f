// The cycle that an orbit ended on or near, found from its returns by Newton's method.
#include <algorithm>
#include <cmath>

#include <numbers>

#include "engine/orbit/flow/cycle_search.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// Shares of the run's length for which a flow's orbit is watched for a return.
constexpr double chaotic_window = 1.0 / 32;
constexpr double short_window = 1.0 / 16;
constexpr double long_window = 0.5;

/// The orbit's greatest distance from the cycle in the last quarter of the run, or the first that
/// shows it was not lingering. Its ends alone prove nothing: both may lie in troughs.
double greatest_distance(const MapRun& run, int row, const InvariantSet& cycle,
                         const Metric& metric) {
  const OrbitBatch& batch = run.batch;
  std::vector<double> x(run.last_quarter.states[row].begin(), run.last_quarter.states[row].end());
  double greatest = 0;
  Steps left = run.schedule.total - run.last_quarter.step;
  const auto step = [&] {
    if (left == 0 || greatest > threshold::map_still_lingering) return false;
    const Steps phase = (cycle.period - left-- % cycle.period) % cycle.period;
    const double distance = metric.distance(x.data(), &cycle.points[phase * batch.n]);
    greatest =
        greatest == 0 && distance > threshold::lingering ? HUGE_VAL : std::max(greatest, distance);
    batch.evaluate(row, 0, x.data(), x.data());
    return true;
  };
  batch.step_by_step(step, x, greatest, left);
  return greatest;
}

/// An orbit that looks chaotic may have settled late, or be held on an unstable cycle, so it too
/// gets a look; but a short one. Without exponents any orbit may be chaotic, so a long look is kept
/// for those that take few steps.
double window_for(const Evidence& evidence) {
  const double share = evidence.looks_chaotic() ? chaotic_window
                       : evidence.spectrum
                           ? long_window
                           : std::clamp(threshold::explicit_steps::return_window / evidence.steps,
                                        short_window, long_window);
  return share * evidence.run.length;
}

/// Searches from where `ahead` has the `rows`, and fills in their `field`.
void search_ahead(FlowIntegrator& ahead, const Rows& rows, std::optional<Search> Evidence::*field) {
  std::vector<Evidence>& evidence = ahead.batch.evidence;
  // A round time may be that of a reset, where a state is taken after the jump but a strobe before
  // it.
  for (const int row : rows) {
    if (ahead.batch.model.has_timed_resets() && ahead.batch.drive_periods[row] > 0)
      ahead.clocks[row].end =
          ahead.clocks[row].time + ahead.batch.drive_periods[row] / std::numbers::pi;
  }
  ahead.integrate(rows);
  CycleSearch search(ahead);
  search.open_window(rows);
  for (const int row : rows)
    ahead.clocks[row].end = ahead.clocks[row].time + window_for(evidence[row]);
  ahead.integrate(rows);
  for (const bool chaotic : {true, false}) {
    const Rows alike =
        rows_where(rows, [&](int row) { return evidence[row].looks_chaotic() == chaotic; });
    std::vector<std::optional<InvariantSet>> cycles = search.close_window(
        alike, std::max(chaotic ? threshold::flow_suspicious_return : threshold::flow_near_return,
                        ahead.batch.integration_error));
    for (const int row : alike)
      evidence[row].*field = Search{std::move(cycles[row]), search.early_miss[row]};
  }
}

}  // namespace

void cycle(MapRun& run, const Rows& rows) {
  std::vector<Evidence>& evidence = run.batch.evidence;
  for (const int row : rows) evidence[row].cycle.emplace();
  const auto keep = [&](CycleQuest& quest) {
    evidence[quest.row].cycle.value().found = std::move(quest.cycle);
  };
  const auto same_after = [&](int row) { return evidence[row].recurrence.same_after; };
  const auto near_after = [&](int row) {
    return std::min(evidence[row].recurrence.nearest_after, run.max_period / 2);
  };
  run.find_cycles(rows_where(rows, same_after), true, same_after, keep);
  run.find_cycles(
      rows_where(rows, [&](int row) { return same_after(row) == 0 && near_after(row) > 0; }), false,
      near_after, [&](CycleQuest& quest) {
        std::optional<InvariantSet>& cycle = quest.cycle;
        if (cycle && !cycle->captures_orbit && cycle->distance <= threshold::map_still_lingering) {
          cycle->earlier_distance = greatest_distance(run, quest.row, *cycle, quest.metric);
        }
        keep(quest);
      });
}

void cycle(FlowRun& run, const Rows& rows) {
  FlowIntegrator ahead(run.batch, run.batch.state, run.total);
  search_ahead(ahead, rows, &Evidence::cycle);
}

void drive_is_idle(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  // The search leaves out those that are gone. Their swings with the drive could pass for a cycle.
  Table<double> survivors = batch.state;
  const Rows idle = rows_where(rows, [&](int row) {
    batch.evidence[row].drive_is_idle = false;
    ShortList<bool> gone(batch.n);
    for (std::size_t i = 0; i < batch.n; ++i) {
      gone[i] =
          batch.populations.is_population(row, i) &&
          std::abs(batch.state[row][i]) <= threshold::scarce_at_end * batch.sizes.ever(row, i);
      if (gone[i]) survivors[row][i] = 0;
    }
    return batch.populations.is_unforced_without(row, batch.state[row], gone);
  });
  std::vector<double> drive_periods = batch.drive_periods;
  std::vector<Evidence> forced;
  for (const int row : idle) {
    forced.push_back(batch.evidence[row]);
    batch.drive_periods[row] = 0;
    batch.evidence[row].run.drive = Drive::none;
  }
  if (!idle.empty()) {
    FlowIntegrator ahead(batch, survivors, run.total);
    search_ahead(ahead, idle, &Evidence::cycle);
  }
  for (std::size_t k = 0; k < idle.size(); ++k) {
    Evidence& evidence = batch.evidence[idle[k]];
    std::optional<InvariantSet>& found = evidence.cycle.value().found;
    // The drive is still in the multipliers of those that died out, so only the distance counts.
    if (found && found->distance <= threshold::lingering) {
      found->is_extinction = found->captures_orbit = true;
    } else {
      evidence = std::move(forced[k]);
      batch.drive_periods[idle[k]] = drive_periods[idle[k]];
    }
    evidence.drive_is_idle = true;
  }
}

void later_cycle(FlowRun& run, const Rows& rows) {
  FlowIntegrator ahead(run.batch, run.batch.state, run.total);
  for (const int row : rows) {
    run.batch.evidence[row].later_cycle = Search();
    ahead.clocks[row].end += run.batch.options.length;
  }
  ahead.integrate(rows);
  search_ahead(ahead, rows_where(rows, [&](int row) { return ahead.has_arrived(row); }),
               &Evidence::later_cycle);
}

}  // namespace orbitscan::probes
