// Integrates orbits of a flow: their states, clocks and tangent vectors, and the events on the way.
#pragma once

#include <functional>

#include "engine/orbit/batch.hpp"
#include "engine/orbit/flow/stiffness.hpp"

namespace orbitscan {

using kernel::Bracket;
using kernel::EventKind;

/// Steps in which something happened, with the state at the start of each.
struct EventLog {
  std::vector<Bracket> brackets;
  std::vector<double> states;

  void add(const Bracket& bracket, std::span<const double> state) {
    brackets.push_back(bracket);
    states.insert(states.end(), state.begin(), state.end());
  }
  [[nodiscard]] std::size_t size() const { return brackets.size(); }
  [[nodiscard]] std::span<const double> state(std::size_t index) const {
    const std::size_t n = states.size() / size();
    return {&states[index * n], n};
  }
  /// Drops all but the last `count`.
  void keep_last(std::size_t count);
  void keep(Archive& archive) { archive(brackets, states); }
};

/// Evenly spaced times: origin + i interval, for i from `next` to `last`.
struct Strobe {
  double origin = 0;
  double interval = 0;
  double next = 1;
  double last = 0;

  [[nodiscard]] double time() const { return next <= last ? origin + next * interval : HUGE_VAL; }
};

/// It has the same rows as its batch, but states of its own, so that a probe can follow an orbit
/// further, or again, and leave the main pass as it was.
class FlowIntegrator {
 public:
  /// The orbits start from `states` at `time`.
  FlowIntegrator(OrbitBatch& batch, Table<double> states, double time);

  /// Integrates `rows` until each is at the `end` of its clock, escapes, or is given up. After
  /// every `attempts` steps, and at the end, `go_on` is asked about each that has not escaped.
  /// The loop is resumable, so it must be told what else `go_on` changes.
  void integrate(
      Rows rows, int attempts, const std::function<bool(int)>& go_on,
      const Kept& changed = [](Archive&) {});
  /// The same for orbits that the main pass has already taken through. One that takes more steps
  /// than the job allows is left short of its end.
  void integrate(const Rows& rows);
  /// Whether it has steps left, and is not stuck where the equations are undefined.
  [[nodiscard]] bool can_go_on(int row) const;
  /// Without the explicit steps that showed it to be stiff.
  [[nodiscard]] double needed_steps(int row) const {
    return clocks[row].attempts - (batch.ways[row].is_stiff ? reviews_[row].changed_at() : 0);
  }
  [[nodiscard]] bool has_arrived(int row) const { return clocks[row].time == clocks[row].end; }

  /// Turns each bracket's start into the time and state of its event.
  void locate(EventKind kind, EventLog& log) const;
  /// The same for the rows of a table, all in one call, so that they share lanes.
  void locate(EventKind kind, std::vector<EventLog>& by_row, const Rows& rows) const;

  /// Has the state at the strobe's times added to `strobed[channel][row]`, once located.
  void set_strobe(int row, std::size_t channel, const Strobe& strobe);
  /// Watches for the events that the job samples, unless that is a strobe.
  void record_sampled_events();
  /// From now on carries so many vectors, which it keeps orthogonal.
  void start_tangents(int count);
  /// For vectors that hold the fast modes of a past's nodes. Following those to the tolerance would
  /// take many times the steps, and they are no part of the model. Some control must remain: at the
  /// longest step that is stable a fast mode neither grows nor decays, and would pass for a slow
  /// one.
  void follow_vectors_loosely() {
    constexpr double loose_tolerance = 1e-3;
    std::ranges::fill(tangent_slack, std::max(loose_tolerance / batch.options.tolerance, 1.0));
  }
  /// Writes the logarithm of each vector's growth since the last call. After stiff steps, the last
  /// of a full set has what the divergence leaves.
  void take_growth(int row, std::span<double> since_last);
  /// Counts growth, divergence and doubts from here on.
  void restart_growth(int row);
  /// How many of the first vectors the steps have resolved since then. Their `growth` is given, and
  /// `slack` is a doubt that does not matter.
  [[nodiscard]] int resolved_vectors(int row, std::span<const double> growth, double slack) const;
  /// The logarithm of a volume's growth since then, for a full set of vectors.
  [[nodiscard]] double volume_growth(int row) const;
  [[nodiscard]] bool is_wiped_out(int row, int vector) const {
    return jump_growth_[row][vector] == -HUGE_VAL;
  }
  /// For an orbit on the move.
  [[nodiscard]] Metric metric(int row) const;
  void keep(Archive& archive);

  OrbitBatch& batch;
  Table<double> states;
  Table<double> peaks;  ///< on the way, from 0
  double bound;
  std::vector<kernel::Clock> clocks;
  int vectors = 0;
  bool orthogonalise = true;
  std::vector<double> tangent_slack;  ///< [row]: the vectors' tolerance over that of the state
  Table<double> tangents;
  const Table<double>* units;  ///< of the vectors; the batch's own at first
  Table<kernel::Steps> log2_scale;
  std::vector<double> divergence;
  Summary summary;
  Table<double> anchors;  ///< of width 0 if none are watched
  EventKind sampled = EventKind::nothing;

  enum Channel : std::size_t { samples_channel, trajectory_channel, returns_channel, channels };
  std::array<std::vector<EventLog>, channels> strobed;
  std::vector<EventLog> events;  ///< [row]: the last `events_kept`, at least
  std::size_t events_kept = std::numeric_limits<std::size_t>::max() / 2;
  std::vector<EventLog> returns;  ///< [row]: the first passes by the anchor

 private:
  static void report(void* context, EventKind kind, const Bracket& bracket, const double* from,
                     const double* to);
  void note_output_time(Bracket bracket, std::span<const double> from);
  void note_event(const Bracket& bracket, std::span<const double> from);
  void note_return(const Bracket& bracket, std::span<const double> from, const double* to);
  void call_kernel(kernel::Way way, const Rows& rows, int attempts);
  void locate_alike(EventKind kind, EventLog& log) const;
  void set_output_time(int row);
  void set_stop(int row);
  void skip_edge(int row);
  void set_error_scales(int row);
  void locate_extremes();
  [[nodiscard]] kernel::Sections sections() const;

  Table<double> floors_;
  Table<double> scales_;
  Table<double> log_lengths_;  ///< [row][vector], when its growth was last taken
  /// At that moment.
  struct Taken {
    double volume_growth = 0;
    double stiff_decay = 0;
  };
  std::vector<Taken> taken_;
  Table<double> doubts_;  ///< [row][vector], as `kernel::Integrate` describes these two
  Table<double> jump_growth_;
  std::vector<MethodReview> reviews_;
  std::array<std::vector<Strobe>, channels> strobes_;
  EventLog extremes_;
  EventLog escapes_;
};

/// With `rows` at their attractor states, and their clocks stopped there.
FlowIntegrator at_attractor_states(OrbitBatch& batch, const Rows& rows);

/// Calls `pass` on a few of `rows` at a time, for work that holds each one's whole path in memory.
void in_small_groups(const OrbitBatch& batch, const Rows& rows,
                     const std::function<void(const Rows&)>& pass);

/// Few enough steps that a kernel call ends within a fraction of a second.
int attempts_per_call(const OrbitBatch& batch, int vectors);

}  // namespace orbitscan
