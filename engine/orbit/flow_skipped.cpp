// What a retired orbit of a flow skipped: its events, strobes, end and statistics are read off one
// lap of its cycle, and put where the main pass would have put them.
#include <algorithm>
#include <cmath>

#include "engine/orbit/flow_run.hpp"

namespace orbitscan {
namespace {

class SkippedTime {
 public:
  explicit SkippedTime(FlowRun& run)
      : run_(run), batch_(run.batch), options_(batch_.options), main_(run.ensemble) {}

  void run() {
    for (int row = 0; row < batch_.count; ++row) {
      if (run_.cycles[row]) cycling_.push_back(row);
      if (!run_.rests[row].empty()) stay_at_rest(row);
    }
    if (!cycling_.empty()) follow_cycles();
  }

 private:
  [[nodiscard]] double stopped_at(int row) const { return main_.clocks[row].time; }
  /// Of the measured part.
  [[nodiscard]] double skipped(int row) const {
    return std::min(run_.total - stopped_at(row), options_.length);
  }
  [[nodiscard]] const FlowCycle& cycle_of(int row) const { return run_.cycles[row].value(); }

  /// An ensemble at the start of each cycle, that is to go round it `laps` times.
  [[nodiscard]] Ensemble on_cycles(double laps) const {
    Ensemble ensemble(batch_, main_.states, 0);
    for (const int row : cycling_) {
      const FlowCycle& cycle = cycle_of(row);
      std::ranges::copy(cycle.state, ensemble.states[row].begin());
      ensemble.clocks[row].time = cycle.time;
      ensemble.clocks[row].step = cycle.duration / 256;
      ensemble.clocks[row].end = cycle.time + laps * cycle.duration;
    }
    return ensemble;
  }

  void follow_cycles() {
    Ensemble laps = on_cycles(2);
    laps.watch_samples();
    if (!options_.sample_at.is_strobe()) laps.integrate(cycling_);
    laps.locate(laps.sampled, laps.events, cycling_);
    for (const int row : cycling_) {
      if (options_.sample_at.is_strobe()) {
        count_strobes(row);
      } else {
        repeat_events(row, laps.events[row]);
      }
    }

    std::erase_if(cycling_, [this](int row) { return stopped_at(row) == run_.total; });
    Ensemble lap = on_cycles(1);
    lap.sampled = Watch::step;
    if (options_.stats) lap.summary = Summary(batch_.count, batch_.outputs);
    lap.integrate(cycling_);
    Moments ends;
    for (const int row : cycling_) {
      for (const auto& [channel, strobe] :
           {std::pair{Ensemble::samples_channel, run_.sample_strobe(row)},
            {Ensemble::trajectory_channel, run_.trajectory_strobe()}}) {
        Moments& moments = main_.strobed[channel][row];
        Strobe rest = strobe;
        for (rest.next += static_cast<double>(moments.size()); rest.next <= rest.last; ++rest.next)
          add_phase(row, lap.events[row], rest.time(), moments);
      }
      add_phase(row, lap.events[row], run_.total, ends);
      if (options_.stats)
        main_.summary.add(row, lap.summary, skipped(row) / cycle_of(row).duration);
    }
    main_.locate(Watch::alarm, ends);
    for (std::size_t i = 0; i < ends.size(); ++i)
      std::ranges::copy(ends.state(i), main_.states[ends.brackets[i].row].begin());
  }

  /// Adds the step of the lap that holds the phase of `time`, shifted by whole laps to reach it.
  void add_phase(int row, const Moments& steps, double time, Moments& into) const {
    if (steps.size() == 0) return;
    const FlowCycle& cycle = cycle_of(row);
    const double phase = cycle.time + apply(Op::mod, time - cycle.time, cycle.duration);
    const auto after = std::ranges::upper_bound(steps.brackets, phase, {}, &Bracket::time);
    const std::size_t index = std::max<std::ptrdiff_t>(after - steps.brackets.begin() - 1, 0);
    Bracket bracket = steps.brackets[index];
    bracket.step = phase - bracket.time;
    bracket.time = time - bracket.step;
    into.add(bracket, steps.state(index));
  }

  /// A strobe sees finitely many points only if some number of its periods is a whole number of
  /// laps.
  void count_strobes(int row) {
    const double ratio = run_.strobe_periods[row] / cycle_of(row).duration;
    batch_.results.period[row][0] = 0;
    for (int count = 1024; count >= 1; --count) {
      if (std::abs(count * ratio - std::round(count * ratio)) <= 1e-8 * count * ratio)
        batch_.results.period[row][0] = count;
    }
  }

  /// `found` are the events of two laps. One lap's are counted from the first, so that an event at
  /// the very start is neither missed nor counted twice.
  void repeat_events(int row, const Moments& found) {
    const double duration = cycle_of(row).duration;
    long count = 0;
    while (count < std::ssize(found.brackets) &&
           found.brackets[count].time < found.brackets[0].time + duration * (1 - 1e-5))
      ++count;
    batch_.results.period[row][0] = static_cast<std::int32_t>(count);
    if (count == 0 || stopped_at(row) == run_.total) return;

    Moments& events = main_.events[row];
    double after = std::max(stopped_at(row), options_.transient);
    if (events.size() > 0) after = std::max(after, events.brackets.back().time + 1e-5 * duration);
    const double last_lap = std::floor((run_.total - found.brackets[0].time) / duration);
    const auto laps_wanted = static_cast<long>(run_.events_wanted) / count + 2;
    for (long back = laps_wanted; back >= 0; --back) {
      for (long i = 0; i < count; ++i) {
        Bracket event = found.brackets[i];
        event.time += (last_lap - static_cast<double>(back)) * duration;
        if (event.time > after && event.time <= run_.total) events.add(event, found.state(i));
      }
    }
  }

  void stay_at_rest(int row) {
    const std::vector<double>& rest = run_.rests[row];
    if (stopped_at(row) == run_.total) return;
    std::ranges::copy(rest, main_.states[row].begin());
    Moments& path = main_.strobed[Ensemble::trajectory_channel][row];
    while (std::ssize(path.brackets) < options_.trajectory_points)
      path.add({row, 0, run_.total, 0, 0, 0}, rest);
    if (!options_.stats) return;
    std::vector<double> outputs(batch_.outputs);
    batch_.write_outputs(row, run_.total, rest, outputs);
    main_.summary.add(row, outputs, skipped(row));
  }

  FlowRun& run_;
  Batch& batch_;
  const OrbitOptions& options_;
  Ensemble& main_;
  Rows cycling_;
};

}  // namespace

void fill_in_skipped_time(FlowRun& run) { SkippedTime(run).run(); }

}  // namespace orbitscan
