#include "engine/orbit/flow/skipped_time.hpp"

#include <algorithm>
#include <cmath>

namespace orbitscan {
namespace {

double stopped_at(const FlowRun& run, int row) { return run.integrator.clocks[row].time; }

/// Of the measured part.
double skipped(const FlowRun& run, int row) {
  return std::min(run.total - stopped_at(run, row), run.batch.options.length);
}

/// States of the cycles at later times. Each is found at its phase in the tour, where the steps are
/// known to keep to their side of a jump; shifted by whole periods, rounding could move them over.
class Phases {
 public:
  explicit Phases(const CycleTour& tour) : tour_(tour) {}

  void ask(int row, double time, EventLog& into) {
    const EventLog& steps = tour_.steps(row);
    if (steps.size() == 0) return;
    const InvariantSet& cycle = tour_.cycle(row);
    const double phase = cycle.time + apply(Op::mod, time - cycle.time, cycle.duration);
    // A time at which a reset fires shows the state before it.
    const double early = tour_.has_resets()
                             ? threshold::least_integration_error * cycle.duration + 0x1p-42 * time
                             : 0;
    const auto after = std::ranges::upper_bound(steps.brackets, phase - early, {}, &Bracket::time);
    const std::size_t index = std::max<std::ptrdiff_t>(after - steps.brackets.begin() - 1, 0);
    Bracket bracket = steps.brackets[index];
    bracket.step = phase - bracket.time;
    in_tour_.add(bracket, steps.state(index));
    wanted_.emplace_back(time, &into);
  }

  /// Adds each state to its log, as a step of no length.
  void deliver(const FlowIntegrator& integrator) {
    integrator.locate(EventKind::output_time, in_tour_);
    for (std::size_t i = 0; i < wanted_.size(); ++i) {
      const auto [time, into] = wanted_[i];
      into->add({.row = in_tour_.brackets[i].row, .time = time}, in_tour_.state(i));
    }
  }

 private:
  const CycleTour& tour_;
  EventLog in_tour_;
  std::vector<std::pair<double, EventLog*>> wanted_;
};

/// The `time`, or else one after which no event of the cycle is one that the run already has.
double latest_event(const FlowRun& run, const CycleTour& tour, int row, double time) {
  const EventLog& period = tour.events(row);
  const EventLog& events = run.integrator.events[row];
  double nearest =
      tour.cycle(row).duration - (period.brackets.back().time - period.brackets.front().time);
  for (std::size_t i = 1; i < period.size(); ++i) {
    nearest = std::min(nearest, period.brackets[i].time - period.brackets[i - 1].time);
  }
  return events.size() > 0 ? std::max(time, events.brackets.back().time + nearest / 2) : time;
}

void repeat_events(FlowRun& run, const CycleTour& tour, int row) {
  const EventLog& period = tour.events(row);
  if (period.size() == 0) return;
  const double duration = tour.cycle(row).duration;
  EventLog& events = run.integrator.events[row];
  const double after =
      latest_event(run, tour, row, std::max(stopped_at(run, row), run.batch.options.transient));
  const double last_period = std::floor((run.total - period.brackets[0].time) / duration);
  for (auto back = static_cast<long>(run.events_wanted / period.size()) + 2; back >= 0; --back) {
    for (std::size_t i = 0; i < period.size(); ++i) {
      Bracket event = period.brackets[i];
      event.time += (last_period - static_cast<double>(back)) * duration;
      if (event.time > after && event.time <= run.total) events.add(event, period.state(i));
    }
  }
}

/// The strobe's times after the orbit has arrived at its rest; also beyond the run, if that holds
/// too few for a diagram.
void strobe_at_rest(FlowRun& run, int row) {
  const OrbitBatch& batch = run.batch;
  const InvariantSet* point = final_set(batch.evidence[row]);
  if (point != nullptr && stopped_at(run, row) == run.total &&
      point->distance > batch.integration_error)
    return;
  EventLog& log = run.integrator.strobed[FlowIntegrator::samples_channel][row];
  Strobe rest = run.sample_strobe(row);
  rest.last = std::max(rest.last,
                       rest.next + std::min(batch.options.samples, threshold::enough_events) - 1);
  for (rest.next += static_cast<double>(log.size()); rest.interval > 0 && rest.next <= rest.last;
       ++rest.next)
    log.add({.row = row, .time = rest.time()}, batch.attractor_state(row).state);
}

/// A run may hold too few periods of a cycle for a diagram. The events that follow it are known.
void add_later_events(FlowRun& run, const CycleTour& tour, Phases& phases, int row) {
  const OrbitOptions& options = run.batch.options;
  const double wanted = std::min(options.samples, threshold::enough_events);
  if (options.sample_at.is_strobe()) {
    EventLog& log = run.integrator.strobed[FlowIntegrator::samples_channel][row];
    Strobe later = run.sample_strobe(row);
    const double last = later.next + wanted - 1;
    for (later.next = later.last + 1, later.last = last; later.interval > 0 && later.next <= last;
         ++later.next)
      phases.ask(row, later.time(), log);
    return;
  }
  const EventLog& period = tour.events(row);
  EventLog& events = run.integrator.events[row];
  if (period.size() == 0) return;
  const double duration = tour.cycle(row).duration;
  const double after = latest_event(run, tour, row, run.total);
  const double first = std::floor((after - period.brackets[0].time) / duration);
  for (std::size_t k = 0; static_cast<double>(events.size()) < wanted; ++k) {
    const std::size_t turns = k / period.size();
    Bracket event = period.brackets[k % period.size()];
    event.time += (first + static_cast<double>(turns)) * duration;
    if (event.time > after || turns > 1) events.add(event, period.state(k % period.size()));
  }
}

}  // namespace

void fill_in_time_at_rest(FlowRun& run, int row) {
  if (run.batch.options.sample_at.is_strobe()) strobe_at_rest(run, row);
  if (stopped_at(run, row) == run.total) return;
  const OrbitBatch& batch = run.batch;
  FlowIntegrator& main = run.integrator;
  const std::span<const double> rest = batch.attractor_state(row).state;
  std::ranges::copy(rest, main.states[row].begin());
  EventLog& path = main.strobed[FlowIntegrator::trajectory_channel][row];
  while (std::ssize(path.brackets) < batch.options.trajectory_points) {
    path.add({.row = row, .time = run.total}, rest);
  }
  if (!batch.options.stats) return;
  std::vector<double> outputs(batch.outputs);
  batch.write_outputs(row, run.total, rest, outputs);
  main.summary.add(row, outputs, skipped(run, row));
}

void fill_in_time_on_cycles(FlowRun& run, const CycleTour& tour) {
  const OrbitOptions& options = run.batch.options;
  FlowIntegrator& main = run.integrator;
  EventLog ends;
  Phases phases(tour);
  for (const int row : tour.rows) {
    if (stopped_at(run, row) == run.total) continue;
    if (!options.sample_at.is_strobe()) repeat_events(run, tour, row);
    for (const auto& [channel, strobe] :
         {std::pair{FlowIntegrator::samples_channel, run.sample_strobe(row)},
          {FlowIntegrator::trajectory_channel, run.trajectory_strobe()}}) {
      EventLog& log = main.strobed[channel][row];
      Strobe rest = strobe;
      for (rest.next += static_cast<double>(log.size()); rest.next <= rest.last; ++rest.next) {
        phases.ask(row, rest.time(), log);
      }
    }
    phases.ask(row, run.total, ends);
    if (options.stats)
      main.summary.add(row, tour.summary(), skipped(run, row) / tour.cycle(row).duration);
  }
  for (const int row : tour.rows) add_later_events(run, tour, phases, row);
  phases.deliver(main);
  for (std::size_t i = 0; i < ends.size(); ++i) {
    std::ranges::copy(ends.state(i), main.states[ends.brackets[i].row].begin());
  }
}

}  // namespace orbitscan
