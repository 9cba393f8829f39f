#include "engine/orbit/flow_ensemble.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace orbitscan {
namespace {

/// How many passes by the anchor are kept, which limits how intricate a cycle can be recognised.
constexpr std::size_t most_returns = 96;

/// No variable is asked to be more accurate than the rounding error of the largest.
double least_floor(const OrbitOptions& options) {
  return std::min(1e-15 / options.tolerance, 1e-2);
}

}  // namespace

void Moments::keep_last(std::size_t count) {
  if (size() <= count) return;
  states.erase(states.begin(), states.end() - static_cast<long>(count * (states.size() / size())));
  brackets.erase(brackets.begin(), brackets.end() - static_cast<long>(count));
}

Ensemble::Ensemble(Batch& batch, Table<double> states, double time)
    : batch(batch),
      states(std::move(states)),
      peaks(batch.results.peaks),
      // The first step is far too short, and grows fivefold at a time.
      clocks(batch.count,
             {time, 1e-8 * batch.options.length, time, HUGE_VAL, 0, HUGE_VAL, false, false}),
      divergence(batch.count),
      events(batch.count),
      returns(batch.count) {
  for (const bool keeps_sign : batch.traits.keeps_sign) floors_.push_back(keeps_sign ? 0 : 1e-2);
}

kernel::Sections Ensemble::sections() const {
  return {batch.options.bound, batch.wraps.empty() ? nullptr : batch.wraps.data(),
          anchors.width() == 0 ? nullptr : anchors.data()};
}

double Ensemble::distance(std::span<const double> a, std::span<const double> b,
                          std::span<const double> sizes) const {
  double largest = 0;
  for (std::size_t i = 0; i < batch.n; ++i) {
    const double apart = std::abs(offset(a[i], b[i], batch.wraps, i)) / sizes[i];
    largest = std::isnan(apart) ? HUGE_VAL : std::max(largest, apart);
  }
  return largest;
}

void Ensemble::sizes_in_motion(int row, std::span<double> sizes) const {
  batch.variable_sizes(row, states[row], sizes);
  const double largest = std::ranges::max(sizes);
  for (std::size_t i = 0; i < batch.n; ++i) {
    sizes[i] = std::max({sizes[i], 0.05 * std::min(peaks[row][i], largest),
                         2 * least_floor(batch.options) * largest});
  }
}

void Ensemble::watch_samples() {
  const SampleAt& at = batch.options.sample_at;
  if (!at.is_strobe()) sampled = at.is_extremum() ? EventKind::extremum : EventKind::crossing;
}

void Ensemble::set_strobe(int row, std::size_t channel, const Strobe& strobe) {
  for (std::size_t each = 0; each < channels; ++each) {
    strobes_[each].resize(batch.count);
    strobed[each].resize(batch.count);
  }
  strobes_[channel][row] = strobe;
  strobed[channel][row] = {};
  set_alarm(row);
}

void Ensemble::set_alarm(int row) {
  clocks[row].output_time = HUGE_VAL;
  for (const std::vector<Strobe>& strobes : strobes_) {
    clocks[row].output_time = std::min(clocks[row].output_time, strobes[row].time());
  }
}

void Ensemble::integrate(Rows rows, int attempts, const std::function<bool(int)>& go_on) {
  using Kind = SampleAt::Kind;
  const SampleAt& at = batch.options.sample_at;
  batch.reserve_scratch(vectors);
  std::erase_if(rows, [this](int row) { return has_arrived(row); });
  while (!rows.empty()) {
    batch.on_progress();
    batch.kernel.flow.integrate(
        {.orbits = batch.orbits(rows, states),
         .clocks = clocks.data(),
         .max_attempts = attempts,
         .tolerance = batch.options.tolerance,
         .floors = floors_.data(),
         .least_floor = least_floor(batch.options),
         .peaks = peaks.data(),
         .time_floor = batch.model.is_forced() ? 0x1p-48 / batch.options.tolerance : 0,
         .vectors = vectors,
         .orthogonalise = orthogonalise,
         .tangent = tangents.data(),
         .log2_scale = log2_scale.data(),
         .divergence = divergence.data(),
         .summary = summary.data(),
         .summary_tolerance = batch.options.tolerance * batch.options.length / 100,
         .sections = sections(),
         .sampled = sampled,
         .sampled_output = at.output,
         .wobble = std::min(100 * batch.options.tolerance, 1e-2),
         .direction = at.kind == Kind::maximum || at.kind == Kind::down ? -1.0 : 1.0,
         .report = report,
         .context = this,
         .scratch = batch.scratch()});
    settle_records();
    locate(EventKind::escape, escapes_);
    for (std::size_t i = 0; i < escapes_.size(); ++i) {
      clocks[escapes_.brackets[i].row].time = escapes_.brackets[i].time;
      std::ranges::copy(escapes_.state(i), states[escapes_.brackets[i].row].begin());
    }
    escapes_ = {};
    std::erase_if(rows,
                  [&](int row) { return clocks[row].escaped || !go_on(row) || has_arrived(row); });
  }
}

void Ensemble::integrate(const Rows& rows) {
  const double most = batch.options.max_steps;
  integrate(rows, attempts_per_call(batch, vectors),
            [&](int row) { return clocks[row].attempts < most; });
}

void Ensemble::report(void* context, EventKind kind, const Bracket& bracket, const double* from,
                      const double* to) {
  Ensemble& self = *static_cast<Ensemble*>(context);
  const std::span<const double> state(from, self.batch.n);
  // clang-format off
  switch (kind) {
    case EventKind::output_time: return self.ring(bracket, state);
    case EventKind::section: return self.note_return(bracket, state, to);
    case EventKind::new_extreme: return self.records_.add(bracket, state);
    case EventKind::escape: return self.escapes_.add(bracket, state);
    default: return self.note_event(bracket, state);
  }
  // clang-format on
}

/// For an alarm, `after` is the time at the end of the step.
void Ensemble::ring(Bracket bracket, std::span<const double> from) {
  const int row = bracket.row;
  for (std::size_t channel = 0; channel < channels; ++channel) {
    for (Strobe& strobe = strobes_[channel][row]; strobe.time() <= bracket.after; ++strobe.next) {
      bracket.step = strobe.time() - bracket.time;
      strobed[channel][row].add(bracket, from);
    }
  }
  set_alarm(row);
}

void Ensemble::note_event(const Bracket& bracket, std::span<const double> from) {
  Moments& kept = events[bracket.row];
  kept.add(bracket, from);
  if (kept.size() >= 2 * events_kept) kept.keep_last(events_kept);
}

/// The kernel reports every pass through the plane. Only those whose chord goes by the anchor
/// count.
void Ensemble::note_return(const Bracket& bracket, std::span<const double> from, const double* to) {
  const double share = bracket.before / (bracket.before - bracket.after);
  double gap = 0;
  double chord = 0;
  for (std::size_t i = 0; i < batch.n; ++i) {
    const double along = to[i] - from[i];
    gap = std::max(
        gap, std::abs(offset(from[i] + share * along, anchors[bracket.row][i], batch.wraps, i)));
    chord = std::max(chord, std::abs(along));
  }
  if (gap <= 0.25 * chord && returns[bracket.row].size() < most_returns) {
    returns[bracket.row].add(bracket, from);
  }
}

void Ensemble::settle_records() {
  locate(EventKind::new_extreme, records_);
  std::vector<double> values(batch.outputs);
  for (std::size_t i = 0; i < records_.size(); ++i) {
    const auto [row, output, time, step, before, after] = records_.brackets[i];
    batch.write_outputs(row, time, records_.state(i), values);
    summary.reach(row, output, values[output]);
  }
  records_ = {};
}

void Ensemble::locate(EventKind kind, Moments& moments) const {
  const std::size_t piece = attempts_per_call(batch, 0);
  for (std::size_t first = 0; first < moments.size(); first += piece) {
    batch.on_progress();
    batch.kernel.flow.locate({kind, static_cast<int>(std::min(piece, moments.size() - first)),
                              &moments.brackets[first], &moments.states[first * batch.n],
                              batch.constants.data(), sections(), batch.scratch()});
  }
  for (std::size_t at = 0; at < moments.states.size() && !batch.wraps.empty(); ++at) {
    const double wrap = batch.wraps[at % batch.n];
    if (wrap > 0) moments.states[at] = apply(Op::mod, moments.states[at], wrap);
  }
}

void Ensemble::locate(EventKind kind, std::vector<Moments>& by_row, const Rows& rows) const {
  if (by_row.empty()) return;
  Moments all;
  for (const int row : rows) {
    Moments own = std::exchange(by_row[row], {});
    all.brackets.insert(all.brackets.end(), own.brackets.begin(), own.brackets.end());
    all.states.insert(all.states.end(), own.states.begin(), own.states.end());
  }
  locate(kind, all);
  for (std::size_t i = 0; i < all.size(); ++i) {
    by_row[all.brackets[i].row].add(all.brackets[i], all.state(i));
  }
}

Ensemble from_footholds(Batch& batch, const Rows& rows) {
  Ensemble ensemble(batch, batch.state, 0);
  for (const int row : rows) {
    const std::span<const double> foothold = batch.results.foothold[row];
    std::ranges::copy(foothold.first(batch.n), ensemble.states[row].begin());
    ensemble.clocks[row].time = ensemble.clocks[row].end = foothold.back();
  }
  return ensemble;
}

void in_handfuls(const Batch& batch, const Rows& rows,
                 const std::function<void(const Rows&)>& pass) {
  const auto few = std::max<std::ptrdiff_t>(1, 48 / static_cast<std::ptrdiff_t>(batch.n));
  for (std::ptrdiff_t first = 0; first < std::ssize(rows); first += few) {
    pass({rows.begin() + first, rows.begin() + std::min(first + few, std::ssize(rows))});
  }
}

int attempts_per_call(const Batch& batch, int vectors) {
  const auto n = static_cast<double>(batch.n);
  const double work = batch.compiled.state_operations + 8 * n +
                      vectors * (batch.compiled.vector_operations + n * (8 + vectors / 4.0));
  return static_cast<int>(std::clamp(2e6 / work, 16.0, 4096.0));
}

}  // namespace orbitscan
