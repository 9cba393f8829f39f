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
    Ensemble lap = on_cycles(1);
    lap.sampled = EventKind::step;
    if (options_.stats) lap.summary = Summary(batch_.count, batch_.outputs);
    lap.integrate(cycling_);

    // Under a strobe, the first variable's extrema serve to find the least period.
    Ensemble laps = on_cycles(3);
    laps.sampled = EventKind::extremum;
    laps.watch_samples();
    laps.integrate(cycling_);
    laps.locate(laps.sampled, laps.events, cycling_);
    for (const int row : cycling_) {
      const Moments events = one_lap_of(row, laps.events[row]);
      const std::size_t repeats = repeats_in(row, events, lap.events[row]);
      batch_.results.cycle_time[row][0] /= static_cast<double>(repeats);
      if (options_.sample_at.is_strobe()) {
        batch_.results.period[row][0] =
            distinct_phases(run_.strobe_periods[row], batch_.results.cycle_time[row][0]);
      } else {
        batch_.results.period[row][0] = static_cast<std::int32_t>(events.size() / repeats);
        repeat_events(row, events);
      }
    }

    std::erase_if(cycling_, [this](int row) { return stopped_at(row) == run_.total; });
    Moments ends;
    for (const int row : cycling_) {
      for (const auto& [channel, strobe] :
           {std::pair{Ensemble::samples_channel, run_.sample_strobe(row)},
            {Ensemble::trajectory_channel, run_.trajectory_strobe()}}) {
        Moments& moments = main_.strobed[channel][row];
        Strobe rest = strobe;
        for (rest.next += static_cast<double>(moments.size()); rest.next <= rest.last;
             ++rest.next) {
          add_phase(row, lap.events[row], rest.time(), moments);
        }
      }
      add_phase(row, lap.events[row], run_.total, ends);
      if (options_.stats) {
        main_.summary.add(row, lap.summary, skipped(row) / cycle_of(row).duration);
      }
    }
    main_.locate(EventKind::output_time, ends);
    for (std::size_t i = 0; i < ends.size(); ++i) {
      std::ranges::copy(ends.state(i), main_.states[ends.brackets[i].row].begin());
    }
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

  /// From the events of three laps. The lap is cut in the widest gap between them, so that none is
  /// missed or counted twice, however ill defined its time.
  [[nodiscard]] Moments one_lap_of(int row, const Moments& found) const {
    const FlowCycle& cycle = cycle_of(row);
    double cut = cycle.time + 0.5 * cycle.duration;
    double widest = 0;
    for (std::size_t i = 1; i < found.size(); ++i) {
      const double gap = found.brackets[i].time - found.brackets[i - 1].time;
      const double middle = found.brackets[i].time - gap / 2;
      if (gap <= widest || middle > cycle.time + 2 * cycle.duration) continue;
      widest = gap;
      cut = middle;
    }
    Moments lap;
    for (std::size_t i = 0; i < found.size(); ++i) {
      const Bracket& event = found.brackets[i];
      if (event.time >= cut && event.time < cut + cycle.duration) lap.add(event, found.state(i));
    }
    return lap;
  }

  /// How often the lap goes round a shorter cycle, as it does under a drive such as sin(t)^2.
  [[nodiscard]] std::size_t repeats_in(int row, const Moments& events, const Moments& steps) const {
    const std::size_t count = events.size();
    const double duration = cycle_of(row).duration;
    const double noise = noise_level(options_);
    std::vector<double> sizes(batch_.n);
    main_.sizes_in_motion(row, sizes);
    // A variable that is nothing but rounding error must not tell laps apart.
    const double least = std::min(1e-11 / noise, 1.0) * std::ranges::max(sizes);
    for (double& size : sizes) size = std::max(size, least);
    for (std::size_t shift = 1; shift <= count / 2; ++shift) {
      const double interval = duration * static_cast<double>(shift) / static_cast<double>(count);
      bool same = count % shift == 0;
      for (std::size_t i = shift; i < count && same; ++i) {
        const double late = events.brackets[i].time - events.brackets[i - shift].time - interval;
        same = std::abs(late) <= noise * duration &&
               main_.distance(events.state(i), events.state(i - shift), sizes) <= noise;
      }
      if (same && drive_repeats(row, steps, interval, sizes)) return count / shift;
    }
    return 1;
  }

  /// Whether, all along the lap's `steps`, the rates would be the same an `interval` later.
  [[nodiscard]] bool drive_repeats(int row, const Moments& steps, double interval,
                                   std::span<const double> sizes) const {
    std::vector<double> now(batch_.n);
    std::vector<double> later(batch_.n);
    for (std::size_t k = 0; k < steps.size() && batch_.is_driven(row); ++k) {
      const double step = steps.brackets[k].step;
      const double middle = steps.brackets[k].time + step / 2;
      batch_.evaluate(row, middle, steps.state(k).data(), now.data());
      batch_.evaluate(row, middle + interval, steps.state(k).data(), later.data());
      for (std::size_t i = 0; i < batch_.n; ++i) {
        if (!(std::abs(later[i] - now[i]) * step <= noise_level(options_) * sizes[i])) return false;
      }
    }
    return true;
  }

  void repeat_events(int row, const Moments& lap) {
    if (lap.size() == 0 || stopped_at(row) == run_.total) return;
    const double duration = cycle_of(row).duration;
    double nearest = duration - (lap.brackets.back().time - lap.brackets.front().time);
    for (std::size_t i = 1; i < lap.size(); ++i) {
      nearest = std::min(nearest, lap.brackets[i].time - lap.brackets[i - 1].time);
    }
    Moments& events = main_.events[row];
    double after = std::max(stopped_at(row), options_.transient);
    if (events.size() > 0) after = std::max(after, events.brackets.back().time + nearest / 2);
    const double last_lap = std::floor((run_.total - lap.brackets[0].time) / duration);
    for (auto back = static_cast<long>(run_.events_wanted / lap.size()) + 2; back >= 0; --back) {
      for (std::size_t i = 0; i < lap.size(); ++i) {
        Bracket event = lap.brackets[i];
        event.time += (last_lap - static_cast<double>(back)) * duration;
        if (event.time > after && event.time <= run_.total) events.add(event, lap.state(i));
      }
    }
  }

  void stay_at_rest(int row) {
    const std::vector<double>& rest = run_.rests[row];
    if (stopped_at(row) == run_.total) return;
    std::ranges::copy(rest, main_.states[row].begin());
    Moments& path = main_.strobed[Ensemble::trajectory_channel][row];
    while (std::ssize(path.brackets) < options_.trajectory_points) {
      path.add({row, 0, run_.total, 0, 0, 0}, rest);
    }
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
