// Compares weighted averages over a window from the middle of the measured part and one from its
// end. analysis/birkhoff.hpp has the method.
#include <algorithm>
#include <cmath>

#include "engine/analysis/birkhoff.hpp"
#include "engine/orbit/map/weighted_averages.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// Steps. Most orbits of a map agree over a short window, and only the rest pay for a longer one:
/// each is four times the last, up to half the run.
constexpr Steps first_window_below = 4000;
constexpr Steps least_window = 32;
/// A flow's window is half the run, sampled about once a step within these limits.
constexpr double fewest_samples = 4096;
constexpr double most_samples = 32768;

void compare_halves(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  const std::size_t n = batch.n;
  const double span = batch.options.length / 2;
  Summary summary(batch.count, n);
  std::array averages{Table<double>(batch.count, n), Table<double>(batch.count, n)};
  for (const int window : {0, 1}) {
    const double start = window == 0 ? run.block_end(FlowRun::time_blocks / 2) : run.total;
    FlowIntegrator path(batch, window == 0 ? run.midpoint : batch.state, start);
    for (const int row : rows) {
      const double count =
          std::clamp(std::ceil(batch.evidence[row].steps / 2), fewest_samples, most_samples);
      path.set_strobe(row, FlowIntegrator::samples_channel, {start, span / count, 0, count - 1});
      path.clocks[row].end = start + span;
    }
    path.integrate(rows);
    std::vector<EventLog>& paths = path.strobed[FlowIntegrator::samples_channel];
    path.locate(EventKind::output_time, paths, rows);
    for (const int row : rows) {
      const std::vector<double>& states = paths[row].states;
      for (std::size_t at = 0; at < states.size() && window == 0; ++at)
        summary.reach(row, at % n, states[at]);
      birkhoff_averages(states, summary.least(row), summary.greatest(row), averages[window][row]);
    }
  }
  for (const int row : rows) {
    batch.evidence[row].birkhoff =
        compare_averages(averages[0][row], averages[1][row], summary.least(row),
                         summary.greatest(row), batch.metric(row, batch.state[row]));
  }
}

}  // namespace

void birkhoff(MapRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  for (const int row : rows) batch.evidence[row].birkhoff = BirkhoffTest();
  const Steps longest = (run.schedule.total - run.schedule.transient) / 2;
  const MapRun::Saved end{run.schedule.total, batch.state};
  Steps window = longest;
  while (window >= first_window_below) window /= 4;
  for (Rows open = rows; window >= least_window && window <= longest && !open.empty();
       window *= 4) {
    Summary ranges = run.summarise(open, run.midpoint.states, run.midpoint.step, window);
    const std::vector<BirkhoffTest> tests =
        compare_windows(run, open, window, ranges, run.midpoint, &end);
    std::erase_if(open, [&](int row) {
      Evidence& evidence = batch.evidence[row];
      evidence.birkhoff = tests[row];
      return averages_agree(*evidence.birkhoff, evidence.run);
    });
  }
}

void birkhoff(FlowRun& run, const Rows& rows) {
  in_small_groups(run.batch, rows, [&](const Rows& few) { compare_halves(run, few); });
}

}  // namespace orbitscan::probes
