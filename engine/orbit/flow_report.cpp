// A flow's periods, samples, trajectories, final states and statistics. What an orbit went through
// was noted on the way; what a retired one skipped is read off one lap of its cycle.
#include <algorithm>
#include <cmath>

#include "engine/analysis/rotation.hpp"
#include "engine/orbit/flow_run.hpp"

namespace orbitscan {
namespace {

/// An orbit is flagged if it has fewer events than this, or than the samples asked for if those are
/// fewer.
constexpr int enough_events = 200;

class FlowReport {
 public:
  explicit FlowReport(FlowRun& run)
      : run_(run),
        batch_(run.batch),
        options_(batch_.options),
        main_(run.ensemble),
        results_(batch_.results) {
    for (int row = 0; row < batch_.count; ++row) {
      if (batch_.is_bounded(row) && (results_.flags[row][0] & step_budget_spent) == 0)
        rows_.push_back(row);
      if (run.cycles[row]) cycling_.push_back(row);
    }
    for (std::vector<Moments>& channel : main_.strobed) channel.resize(batch_.count);
    if (options_.stats && main_.summary.width() == 0)
      main_.summary = blank_summary(batch_.count, batch_.outputs);
  }

  void run() {
    for (const int row : rows_) main_.events[row].keep_last(run_.events_wanted);
    main_.locate(main_.sampled, main_.events, rows_);
    if (!cycling_.empty()) follow_cycles();
    for (const auto channel : {Ensemble::samples_channel, Ensemble::trajectory_channel}) {
      main_.locate(Watch::alarm, main_.strobed[channel], rows_);
    }
    for (const int row : rows_) {
      if (!run_.rests[row].empty()) stay_at_rest(row);
      write_row(row);
    }
  }

 private:
  [[nodiscard]] bool is_strobed() const { return options_.sample_at.kind == SampleAt::Kind::every; }
  [[nodiscard]] double stopped_at(int row) const { return main_.clocks[row].time; }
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
    if (!is_strobed()) laps.integrate(cycling_);
    laps.locate(laps.sampled, laps.events, cycling_);
    for (const int row : cycling_)
      is_strobed() ? count_strobes(row) : repeat_events(row, laps.events[row]);

    std::erase_if(cycling_, [this](int row) { return stopped_at(row) == run_.total; });
    Ensemble lap = on_cycles(1);
    lap.sampled = Watch::step;
    if (options_.stats) lap.summary = blank_summary(batch_.count, batch_.outputs);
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
      if (options_.stats) extend_summary(row, lap.summary[row], cycle_of(row).duration);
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
    results_.period[row][0] = 0;
    for (int count = 1024; count >= 1; --count) {
      if (std::abs(count * ratio - std::round(count * ratio)) <= 1e-8 * count * ratio)
        results_.period[row][0] = count;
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
    results_.period[row][0] = static_cast<std::int32_t>(count);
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

  /// Adds the part of the measured time that a retired orbit skipped. `skipped` sums over
  /// `duration`.
  void extend_summary(int row, std::span<const double> skipped, double duration) {
    const std::size_t outputs = batch_.outputs;
    const std::span<double> summary = main_.summary[row];
    const double time = std::min(run_.total - stopped_at(row), options_.length);
    for (std::size_t i = 0; i < outputs && time > 0; ++i) {
      summary[i] = std::min(summary[i], skipped[i]);
      summary[outputs + i] = std::max(summary[outputs + i], skipped[outputs + i]);
      summary[2 * outputs + i] += skipped[2 * outputs + i] * (time / duration);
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
    Table<double> same(3, batch_.outputs);
    for (int i = 0; i < 3; ++i) batch_.write_outputs(row, run_.total, rest, same[i]);
    extend_summary(row, {same.data(), 3 * batch_.outputs}, 1);
  }

  void write_row(int row) {
    const std::size_t outputs = batch_.outputs;
    batch_.write_outputs(row, run_.total, main_.states[row], results_.final_state[row]);
    const Moments& path = main_.strobed[Ensemble::trajectory_channel][row];
    for (std::size_t i = 0; i < path.size(); ++i) {
      batch_.write_outputs(row, path.brackets[i].time, path.state(i),
                           results_.trajectory[row].subspan(i * outputs));
    }
    if (options_.stats) {
      batch_.record_statistics(row, main_.summary[row], options_.length);
      for (std::size_t i = 0; i < batch_.n;
           ++i) {  // steps reach a little past the wrap of an angle
        const double wrap = batch_.model.variables[i].wrap;
        if (wrap == 0 || (results_.minimum[row][i] >= 0 && results_.maximum[row][i] <= wrap))
          continue;
        results_.minimum[row][i] = 0;
        results_.maximum[row][i] = wrap;
      }
    }
    const std::size_t wanted = options_.samples;
    if (!run_.rests[row].empty()) {
      for (std::size_t k = 0; k < wanted; ++k)
        batch_.write_outputs(row, run_.total, run_.rests[row],
                             results_.samples[row].subspan(k * outputs));
      return;
    }

    const Moments& events =
        is_strobed() ? main_.strobed[Ensemble::samples_channel][row] : main_.events[row];
    const std::size_t count = std::min(wanted, events.size());
    if (count < std::min<std::size_t>(wanted, enough_events))
      results_.flags[row][0] |= too_few_events;
    for (std::size_t back = 1; back <= count; ++back) {
      const std::size_t from = events.size() - back;
      const double time = results_.sample_time[row][wanted - back] = events.brackets[from].time;
      batch_.write_outputs(row, time, events.state(from),
                           results_.samples[row].subspan((wanted - back) * outputs));
    }
    if (options_.stats && batch_.n > 1) write_rotation(row, events);
  }

  void write_rotation(int row, const Moments& events) {
    const std::size_t period = results_.period[row][0];
    const std::size_t count =
        std::min<std::size_t>(events.size(), period > 0 ? period : FlowRun::rotation_events);
    std::vector<PlanePoint> points;
    for (std::size_t i = events.size() - count; i < events.size(); ++i)
      points.push_back({events.state(i)[0], events.state(i)[1]});
    results_.rotation[row][0] = rotation_number(points, count == period);
  }

  FlowRun& run_;
  Batch& batch_;
  const OrbitOptions& options_;
  Ensemble& main_;
  Results& results_;
  Rows rows_;
  Rows cycling_;
};

}  // namespace

void report_flows(FlowRun& run) { FlowReport(run).run(); }

}  // namespace orbitscan
