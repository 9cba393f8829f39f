// Locates a flow's sampled events, and counts them: in the run, and in one period of a cycle.
#include <algorithm>
#include <cmath>

#include "engine/orbit/flow/skipped_time.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

void count_round_cycles(FlowRun& run, const CycleTour& tour) {
  for (const int row : tour.rows) {
    Events& events = run.batch.evidence[row].events.value();
    const std::size_t repeats = tour.repeats(row);
    events.cycle_time = tour.cycle(row).duration / static_cast<double>(repeats);
    events.per_cycle = run.batch.options.sample_at.is_strobe()
                           ? distinct_phases(run.strobe_periods[row], events.cycle_time)
                           : static_cast<int>(tour.events(row).size() / repeats);
  }
}

}  // namespace

void events(FlowRun& run, const Rows& rows) {
  FlowIntegrator& main = run.integrator;
  for (const int row : rows) main.events[row].keep_last(run.events_wanted);
  main.locate(main.sampled, main.events, rows);

  Rows cycling;
  for (const int row : rows) {
    Evidence& evidence = run.batch.evidence[row];
    evidence.events = Events();
    if (is_at_rest(evidence)) {
      fill_in_time_at_rest(run, row);
    } else if (final_set(evidence) != nullptr) {
      cycling.push_back(row);
    }
  }
  if (!cycling.empty()) {
    const CycleTour tour(main, std::move(cycling));
    count_round_cycles(run, tour);
    fill_in_time_on_cycles(run, tour);
  }

  for (const auto channel : {FlowIntegrator::samples_channel, FlowIntegrator::trajectory_channel}) {
    main.locate(EventKind::output_time, main.strobed[channel], rows);
  }
  for (const int row : rows) {
    run.batch.evidence[row].events.value().count = static_cast<int>(run.sampled_events(row).size());
  }
}

}  // namespace orbitscan::probes
