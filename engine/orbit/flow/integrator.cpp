#include "engine/orbit/flow/integrator.hpp"

#include "engine/model/chebyshev.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace orbitscan {
namespace {

/// How many passes by the anchor are kept, which limits how intricate a cycle can be recognised.
constexpr std::size_t most_returns = 96;

/// The first step, as a share of the run's length. It is far too short, and grows fivefold at a
/// time.
constexpr double first_step = 1e-8;
/// Stiff steps with vectors in the measured part, at least.
constexpr double least_stiff_steps = 4096;
/// A variable that can change sign is held to an absolute error below this share of its peak.
constexpr double floor_of_peak = 1e-2;
/// Relative rounding errors: of a variable's influx, and of the time.
constexpr double state_rounding = 1e-15;
constexpr double time_rounding = 0x1p-48;
/// Relative to the time: steps that NaN has cut down to this will never get past it.
constexpr double stuck_step = 0x1p-100;
/// In tolerances: how far an extremum must stand out, so as not to be the integrator's own ripple.
constexpr double ripple = 100;
constexpr double most_ripple = 1e-2;
/// A step's integral for `mean` may be off by the tolerance, times the run's length over this.
constexpr double mean_error_steps = 100;
/// Work that keeps each orbit's whole path takes about this many variables at a time.
constexpr std::ptrdiff_t variables_per_group = 48;
/// Of a kernel call, so that it ends within a fraction of a second.
constexpr double most_operations_per_orbit = 2e6;

/// From so many vectors on, orthogonalising them after every step would cost more than a lane loses
/// by waiting for the end of a longer interval.
constexpr int many_vectors = 8;
constexpr int longer_interval = 4;
/// The work of a step, in products with the Jacobian: twelve stages, and the sums between them.
constexpr double stages_in_step = 24;

/// The angle by which the nodes of a past may turn in one explicit step. Error control would let
/// that reach the limit of stability, near 6, where their noise never dies away.
constexpr double stable_turn = 5;

constexpr std::array<kernel::Way, kernel::Way::count> all_ways{
    {{false, false}, {true, false}, {false, true}, {true, true}}};

/// No variable is asked to be more accurate than the rounding error of its influx.
double least_floor(const OrbitOptions& options) {
  return std::min(state_rounding / options.step_tolerance(), floor_of_peak);
}

}  // namespace

void EventLog::keep_last(std::size_t count) {
  if (size() <= count) return;
  states.erase(states.begin(), states.end() - static_cast<long>(count * (states.size() / size())));
  brackets.erase(brackets.begin(), brackets.end() - static_cast<long>(count));
}

FlowIntegrator::FlowIntegrator(OrbitBatch& batch, Table<double> states, double time)
    : batch(batch),
      states(std::move(states)),
      peaks(batch.count, batch.n),
      bound(batch.options.bound),
      clocks(batch.count, {.time = time,
                           .step = first_step * batch.options.length,
                           .end = time,
                           .stop = HUGE_VAL,
                           .output_time = HUGE_VAL,
                           .trough = HUGE_VAL,
                           .longest_step = batch.options.length / least_stiff_steps}),
      tangent_slack(batch.count, 1),
      units(&batch.sizes.units),
      divergence(batch.count),
      events(batch.count),
      returns(batch.count),
      floors_(peaks),
      scales_(peaks),
      taken_(batch.count),
      reviews_(batch.count) {
  for (int row = 0; row < batch.count && batch.spans.width() > 0; ++row) {
    clocks[row].longest_explicit_step = stable_turn * std::ranges::min(batch.spans[row]) /
                                        fastest_node_rate(batch.model.pasts[0].count);
  }
}

void FlowIntegrator::keep(Archive& archive) {
  archive(states, peaks, clocks, vectors, tangent_slack, tangents, log2_scale, divergence, summary,
          anchors, sampled, strobed, events, events_kept, returns, floors_, scales_, log_lengths_,
          taken_, doubts_, jump_growth_, reviews_, strobes_, batch.ways);
}

kernel::Sections FlowIntegrator::sections() const {
  return {bound, batch.wraps.empty() ? nullptr : batch.wraps.data(),
          anchors.width() == 0 ? nullptr : anchors.data()};
}

Metric FlowIntegrator::metric(int row) const {
  Metric metric = batch.metric(row, states[row]);
  metric.include(peaks[row]);
  metric.coarsen(2 * least_floor(batch.options));
  return metric;
}

void FlowIntegrator::set_error_scales(int row) {
  const double share = least_floor(batch.options) / floor_of_peak;
  for (std::size_t i = 0; i < batch.n; ++i) {
    floors_[row][i] = batch.populations.keeps_sign(row, i) ? 0 : floor_of_peak;
    scales_[row][i] = std::max(batch.sizes.scale(row, i), share * batch.sizes.influx(row, i));
  }
}

void FlowIntegrator::set_stop(int row) {
  const TimeStop stop = batch.time_stops.next(row, clocks[row].time);
  clocks[row].stop = stop.time;
  clocks[row].crosses_edge = stop.crosses_edge;
}

/// The stages of a step across an edge mix the rates on its two sides, which can take a variable
/// just below 0 and give NaN. The edge has no width to speak of, so the clock alone goes over it.
void FlowIntegrator::skip_edge(int row) {
  kernel::Clock& clock = clocks[row];
  if (!clock.met_nan || !clock.crosses_edge || clock.step >= clock.stop - clock.time) return;
  clock.time = std::min(clock.stop, clock.end);
  clock.step = first_step * batch.options.length;
}

void FlowIntegrator::record_sampled_events() {
  const SampleAt& at = batch.options.sample_at;
  if (at.kind == SampleAt::Kind::reset) {
    sampled = EventKind::reset;
  } else if (!at.is_strobe()) {
    sampled = at.is_extremum() ? EventKind::extremum : EventKind::crossing;
  }
}

void FlowIntegrator::set_strobe(int row, std::size_t channel, const Strobe& strobe) {
  for (std::size_t each = 0; each < channels; ++each) {
    strobes_[each].resize(batch.count);
    strobed[each].resize(batch.count);
  }
  strobes_[channel][row] = strobe;
  strobed[channel][row] = {};
  set_output_time(row);
}

void FlowIntegrator::set_output_time(int row) {
  clocks[row].output_time = HUGE_VAL;
  for (const std::vector<Strobe>& strobes : strobes_) {
    clocks[row].output_time = std::min(clocks[row].output_time, strobes[row].time());
  }
}

void FlowIntegrator::call_kernel(kernel::Way way, const Rows& rows, int attempts) {
  using Kind = SampleAt::Kind;
  const SampleAt& at = batch.options.sample_at;
  const int interval = vectors < many_vectors ? 1 : longer_interval;
  const auto [own, constants] = batch.stepping(way);
  batch.reserve_scratch_bytes(own->scratch_size(vectors));
  own->flow.integrate(
      {.orbits = {rows.data(), static_cast<int>(rows.size()), constants->data(), states.data()},
       .clocks = clocks.data(),
       .max_attempts = attempts,
       .tolerance = batch.options.step_tolerance(),
       .floors = floors_.data(),
       .scales = scales_.data(),
       .peaks = peaks.data(),
       .units = units->data(),
       .siphons = batch.traits.siphons.empty() ? nullptr : batch.traits.siphons.data(),
       .landmarks = batch.time_stops.landmarks(),
       .time_floor = batch.model.is_forced() || batch.traits.may_be_rough
                         ? time_rounding / batch.options.step_tolerance()
                         : 0,
       .vectors = vectors,
       .interval = orthogonalise ? interval : 0,
       .tangent_slack = tangent_slack.data(),
       .share = batch.share_vectors(rows.size(), vectors, stages_in_step),
       .tangent = tangents.data(),
       .log2_scale = log2_scale.data(),
       .divergence = divergence.data(),
       .doubt = doubts_.data(),
       .jump_growth = jump_growth_.data(),
       .summary = summary.data(),
       .summary_tolerance = batch.options.tolerance * batch.options.length / mean_error_steps,
       .sections = sections(),
       .sampled = sampled,
       .sampled_output = at.output,
       .wobble = std::min(ripple * batch.options.tolerance, most_ripple),
       .direction = at.kind == Kind::maximum || at.kind == Kind::down ? -1.0 : 1.0,
       .report = report,
       .context = this,
       .scratch = batch.scratch()});
}

void FlowIntegrator::integrate(Rows rows, int attempts, const std::function<bool(int)>& go_on,
                               const Kept& changed) {
  std::erase_if(rows, [this](int row) { return has_arrived(row); });
  for (const int row : rows) set_error_scales(row);
  for (Resumable loop(*this, rows, changed); loop.goes_on(!rows.empty());) {
    batch.on_progress();
    if (batch.time_stops.has_any()) {
      for (const int row : rows) set_stop(row);
    }
    for (const kernel::Way way : all_ways) {
      const Rows alike =
          rows_where(rows, [&](int row) { return batch.ways[row].index() == way.index(); });
      if (!alike.empty()) call_kernel(way, alike, attempts);
    }
    for (const int row : rows) {
      batch.ways[row].slides |= clocks[row].crossings.surface > 0;
      skip_edge(row);
      reviews_[row].review(*this, row);
    }
    locate_extremes();
    locate(EventKind::escape, escapes_);
    for (std::size_t i = 0; i < escapes_.size(); ++i) {
      clocks[escapes_.brackets[i].row].time = escapes_.brackets[i].time;
      std::ranges::copy(escapes_.state(i), states[escapes_.brackets[i].row].begin());
    }
    escapes_ = {};
    std::erase_if(rows, [&](int row) {
      return clocks[row].escaped || !go_on(row) || has_arrived(row) ||
             clocks[row].crossings.snag != 0;
    });
  }
}

void FlowIntegrator::integrate(const Rows& rows) {
  integrate(rows, attempts_per_call(batch, vectors), [this](int row) { return can_go_on(row); });
}

bool FlowIntegrator::can_go_on(int row) const {
  const kernel::Clock& clock = clocks[row];
  const bool is_stuck = clock.met_nan && !(clock.step > stuck_step * clock.end);
  return clock.attempts < batch.options.max_steps && !is_stuck;
}

void FlowIntegrator::report(void* context, EventKind kind, const Bracket& reported,
                            const double* from, const double* to) {
  FlowIntegrator& self = *static_cast<FlowIntegrator*>(context);
  Bracket bracket = reported;
  bracket.way = self.batch.ways[bracket.row];
  if (kind == EventKind::stop) {
    self.clocks[bracket.row].time = bracket.time;
    return self.set_stop(bracket.row);
  }
  const std::span<const double> state(from, self.batch.n);
  // clang-format off
  switch (kind) {
    case EventKind::output_time: return self.note_output_time(bracket, state);
    case EventKind::section: return self.note_return(bracket, state, to);
    case EventKind::new_extreme: return self.extremes_.add(bracket, state);
    case EventKind::escape: return self.escapes_.add(bracket, state);
    default: return self.note_event(bracket, state);
  }
  // clang-format on
}

/// For an output time, `after` is the time at the end of the step.
void FlowIntegrator::note_output_time(Bracket bracket, std::span<const double> from) {
  const int row = bracket.row;
  for (std::size_t channel = 0; channel < channels; ++channel) {
    for (Strobe& strobe = strobes_[channel][row]; strobe.time() <= bracket.after; ++strobe.next) {
      bracket.step = strobe.time() - bracket.time;
      strobed[channel][row].add(bracket, from);
    }
  }
  set_output_time(row);
}

void FlowIntegrator::note_event(const Bracket& bracket, std::span<const double> from) {
  EventLog& kept = events[bracket.row];
  kept.add(bracket, from);
  if (kept.size() >= 2 * events_kept) kept.keep_last(events_kept);
}

/// The kernel reports every pass through the plane. Only those whose chord goes by the anchor
/// count.
void FlowIntegrator::note_return(const Bracket& bracket, std::span<const double> from,
                                 const double* to) {
  const double share = bracket.before / (bracket.before - bracket.after);
  double gap = 0;
  double chord = 0;
  for (std::size_t i = 0; i < batch.n; ++i) {
    const double along = to[i] - from[i];
    const double size =
        std::max({scales_[bracket.row][i], std::abs(from[i]), threshold::least_size});
    gap = std::max(
        gap,
        std::abs(offset(from[i] + share * along, anchors[bracket.row][i], batch.wraps, i)) / size);
    chord = std::max(chord, std::abs(along) / size);
  }
  if (gap <= threshold::explicit_steps::chord_gap * chord &&
      returns[bracket.row].size() < most_returns) {
    returns[bracket.row].add(bracket, from);
  }
}

void FlowIntegrator::locate_extremes() {
  locate(EventKind::new_extreme, extremes_);
  std::vector<double> values(batch.outputs);
  for (std::size_t i = 0; i < extremes_.size(); ++i) {
    const Bracket& extreme = extremes_.brackets[i];
    batch.write_outputs(extreme.row, extreme.time, extremes_.state(i), values);
    summary.reach(extreme.row, extreme.output, values[extreme.output]);
  }
  extremes_ = {};
}

/// For steps that were all taken in one way.
void FlowIntegrator::locate_alike(EventKind kind, EventLog& log) const {
  const auto [own, constants] = batch.stepping(log.brackets[0].way);
  batch.reserve_scratch_bytes(own->scratch_size(0));
  const std::size_t piece = attempts_per_call(batch, 0);
  for (std::size_t first = 0; first < log.size(); first += piece) {
    batch.on_progress();
    own->flow.locate({kind, static_cast<int>(std::min(piece, log.size() - first)),
                      &log.brackets[first], &log.states[first * batch.n], constants->data(),
                      sections(), batch.scratch()});
  }
}

void FlowIntegrator::locate(EventKind kind, EventLog& log) const {
  for (const kernel::Way way : all_ways) {
    const auto is_alike = [&](const Bracket& bracket) {
      return bracket.way.index() == way.index();
    };
    if (kind == EventKind::reset || std::ranges::none_of(log.brackets, is_alike)) continue;
    if (std::ranges::all_of(log.brackets, is_alike)) {
      locate_alike(kind, log);
      break;
    }
    EventLog alike;
    for (std::size_t i = 0; i < log.size(); ++i) {
      if (is_alike(log.brackets[i])) alike.add(log.brackets[i], log.state(i));
    }
    locate_alike(kind, alike);
    for (std::size_t i = 0, next = 0; i < log.size(); ++i) {
      if (!is_alike(log.brackets[i])) continue;
      log.brackets[i] = alike.brackets[next];
      std::ranges::copy(alike.state(next++), &log.states[i * batch.n]);
    }
  }
  for (std::size_t at = 0; at < log.states.size() && !batch.wraps.empty(); ++at) {
    const double wrap = batch.wraps[at % batch.n];
    if (wrap > 0) log.states[at] = apply(Op::mod, log.states[at], wrap);
  }
}

void FlowIntegrator::locate(EventKind kind, std::vector<EventLog>& by_row, const Rows& rows) const {
  if (by_row.empty()) return;
  EventLog all;
  for (const int row : rows) {
    EventLog own = std::exchange(by_row[row], {});
    all.brackets.insert(all.brackets.end(), own.brackets.begin(), own.brackets.end());
    all.states.insert(all.states.end(), own.states.begin(), own.states.end());
  }
  locate(kind, all);
  for (std::size_t i = 0; i < all.size(); ++i) {
    by_row[all.brackets[i].row].add(all.brackets[i], all.state(i));
  }
}

FlowIntegrator at_attractor_states(OrbitBatch& batch, const Rows& rows) {
  FlowIntegrator integrator(batch, batch.state, 0);
  for (const int row : rows) {
    const auto [state, time] = batch.attractor_state(row);
    std::ranges::copy(state, integrator.states[row].begin());
    integrator.clocks[row].time = integrator.clocks[row].end = time;
  }
  return integrator;
}

void in_small_groups(const OrbitBatch& batch, const Rows& rows,
                     const std::function<void(const Rows&)>& pass) {
  const auto few =
      std::max<std::ptrdiff_t>(1, variables_per_group / static_cast<std::ptrdiff_t>(batch.n));
  for (std::ptrdiff_t first = 0; first < std::ssize(rows); first += few) {
    pass({rows.begin() + first, rows.begin() + std::min(first + few, std::ssize(rows))});
  }
}

int attempts_per_call(const OrbitBatch& batch, int vectors) {
  const auto n = static_cast<double>(batch.n);
  const double work = batch.compiled.state_operations + 8 * n +
                      vectors * (batch.compiled.vector_operations + n * (8 + vectors / 4.0));
  return static_cast<int>(std::clamp(most_operations_per_orbit / work, 16.0, 4096.0));
}

}  // namespace orbitscan
