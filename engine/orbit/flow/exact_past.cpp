#include "engine/orbit/flow/exact_past.hpp"

#include "engine/algebra/portable_math.hpp"
#include "engine/algebra/regula_falsi.hpp"
#include "engine/model/chebyshev.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

/// Each delay makes the corner smoother by one derivative, and so many leave the nodes none to
/// speak of.
constexpr double joining_delays = 5;
constexpr double joining_tolerance = 1e-8;
constexpr std::size_t most_joining_steps = 100'000;
/// A variable that can change sign is held to an absolute error below this share of its size.
constexpr double floor_of_size = 1e-2;

constexpr double timing_tolerance = 1e-10;
constexpr std::size_t most_timing_steps = 400'000;
/// A cycle is followed for at most so many turns.
constexpr int most_timed_turns = 12;
/// Relative: the least error that is claimed for its time, and one that ends the search.
constexpr double timed_to = 1e-7;
constexpr int crossing_iterations = 12;

}  // namespace

ExactPast::ExactPast(OrbitBatch& batch)
    : batch_(batch), steps_(batch.model, batch.compiled.isa->library) {
  for (int i = 0; i < batch.model.own_dimension(); ++i) {
    const NodeId history = batch.model.variables[i].history;
    histories_.emplace_back(batch.model.graph,
                            history < 0 ? std::vector<NodeId>() : std::vector{history});
  }
}

bool ExactPast::is_possible(const OrbitBatch& batch) {
  return batch.spans.width() > 0 && batch.model.resets.empty() &&
         batch.time_stops.landmarks() == nullptr;
}

MethodOfSteps::Start ExactPast::start_at(int row, std::span<const double> state, double time,
                                         double tolerance) const {
  MethodOfSteps::Start start{batch_.inputs.parameters[row], time, {}, nullptr, tolerance, {}};
  for (int i = 0; i < batch_.model.own_dimension(); ++i) {
    start.state.push_back(from_log_coordinate(state[i], batch_.log_threshold(row, i)));
    const double share = batch_.populations.keeps_sign(row, i) ? 0 : floor_of_size;
    start.floors.push_back(std::max(share * batch_.sizes.scale(row, i), kernel::least_population));
  }
  return start;
}

/// Steps end on the features in t, as the kernels' do.
bool ExactPast::advance(int row, double end, std::size_t most_steps) {
  while (steps_.times().back() < end) {
    batch_.on_progress();
    const double now = steps_.times().back();
    const TimeStop stop = batch_.time_stops.next(row, now);
    if (!steps_.advance(
            std::min(end,
                     stop.crosses_edge ? batch_.time_stops.next(row, stop.time).time : stop.time),
            most_steps))
      return false;
  }
  return true;
}

double ExactPast::joining_time(int row) const {
  const std::vector<Parameter>& parameters = batch_.model.parameters;
  const auto uses_history = std::ranges::find(parameters, history_parameter, &Parameter::name);
  if (uses_history == parameters.end() ||
      batch_.inputs.parameters[row][uses_history - parameters.begin()] == 0)
    return HUGE_VAL;
  return std::min(joining_delays * std::ranges::max(batch_.spans[row]), batch_.options.total());
}

void ExactPast::join(int row, std::span<double> state) {
  MethodOfSteps::Start start = start_at(row, batch_.inputs.start[row], 0, joining_tolerance);
  start.history = [this, row](int i, double time) {
    const std::vector<double>& values = histories_[i]({batch_.inputs.parameters[row], {}, time});
    return values.empty() ? 0 : values[0];
  };
  steps_.begin(std::move(start));
  const double end = joining_time(row);
  // Nodes that reach back before the start are not read yet.
  if (end < std::ranges::max(batch_.spans[row]) || !advance(row, end, most_joining_steps)) return;

  std::vector<double> joined(batch_.n);
  for (int i = 0; i < batch_.model.own_dimension(); ++i) {
    const double x = steps_.value(i, end);
    const double wrap = batch_.model.variables[i].wrap;
    // The kernel in logarithms knows more of a population that is beyond a double's range.
    if (std::abs(x) < kernel::least_population && batch_.log_threshold(row, i) > 0 && state[i] != 0)
      return;
    joined[i] =
        wrap > 0 ? apply(Op::mod, x, wrap) : to_log_coordinate(x, batch_.log_threshold(row, i));
  }
  for (std::size_t p = 0; p < batch_.model.pasts.size(); ++p) {
    const Past& past = batch_.model.pasts[p];
    const Chebyshev polynomial(past.count);
    const double present = steps_.value(past.variable, end);
    for (int j = 0; j < past.count; ++j) {
      const double then =
          steps_.value(past.variable, end - polynomial.point(j + 1) * batch_.spans[row][p]);
      joined[past.first + j] = past.is_logarithmic ? portable::log(then / present)
                               : past.is_relative  ? then - present
                                                   : then;
    }
  }
  if (std::ranges::all_of(joined, [](double x) { return std::isfinite(x); }))
    std::ranges::copy(joined, state.begin());
}

/// The moment nearest to `time` at which the variable rises through the `level`; NaN if there is
/// none.
double ExactPast::rise_near(int variable, double level, double time) const {
  const std::span<const double> times = steps_.times();
  const auto height = [&](double when) { return steps_.value(variable, when) - level; };
  std::size_t nearest = 0;
  for (std::size_t k = 1; k < times.size(); ++k) {
    const bool is_nearer =
        nearest == 0 || std::abs(times[k] - time) < std::abs(times[nearest] - time);
    if (is_nearer && height(times[k]) > 0 && height(times[k - 1]) <= 0) nearest = k;
  }
  if (nearest == 0) return missing;
  RegulaFalsi search(times[nearest - 1], height(times[nearest - 1]), times[nearest],
                     height(times[nearest]));
  for (int iteration = 0; iteration < crossing_iterations; ++iteration)
    search.narrow(search.next(), height(search.next()));
  return search.next();
}

/// The orbit goes on from the nodes' cycle, and its turns are timed until they agree.
std::optional<CycleTime> ExactPast::time_of(int row, const InvariantSet& cycle) {
  const Model& model = batch_.model;
  const std::span<const double> state = cycle.points;
  const Chebyshev polynomial(model.pasts[0].count);
  MethodOfSteps::Start start = start_at(row, state, cycle.time, timing_tolerance);
  start.history = [&, present = start.state](int i, double time) {
    const auto past = std::ranges::find(model.pasts, i, &Past::variable);
    const double share = (cycle.time - time) / batch_.spans[row][past - model.pasts.begin()];
    const double held = polynomial.value(past->is_relative ? 0 : present[i],
                                         state.subspan(past->first, past->count), share);
    return past->is_logarithmic ? present[i] * portable::exp(held)
           : past->is_relative  ? present[i] + held
                                : held;
  };
  steps_.begin(std::move(start));
  const double guess = cycle.duration;
  if (!advance(row, cycle.time + 2 * guess, most_timing_steps)) return std::nullopt;

  // The variable that swings most for its size is the clock, as it rises through the middle of its
  // range.
  int clock = -1;
  double level = 0;
  double widest = 0;
  for (int i = 0; i < model.own_dimension(); ++i) {
    Interval range{HUGE_VAL, -HUGE_VAL};
    for (const double time : steps_.times())
      range = {std::min(range.low, steps_.value(i, time)),
               std::max(range.high, steps_.value(i, time))};
    const double swing = range.width() / batch_.sizes.ever(row, i);
    if (model.variables[i].wrap > 0 || !(swing > widest)) continue;
    clock = i;
    level = range.middle();
    widest = swing;
  }
  if (clock < 0) return std::nullopt;

  // What is left of the error after a turn, by the leading multiplier; half if that is not known.
  const double left = cycle.exponents.size() > 1 ? portable::exp(cycle.exponents[1] * guess) : 0.5;
  double last = rise_near(clock, level, cycle.time + guess);
  CycleTime found{missing, missing};
  for (int turn = 0; turn < most_timed_turns && !(found.error <= timed_to * guess); ++turn) {
    if (!advance(row, last + 1.25 * guess, most_timing_steps)) break;
    const double next = rise_near(clock, level, last + guess);
    const double time = next - std::exchange(last, next);
    found = {time, std::max(std::abs(time - found.time) / (1 - left), timed_to * guess)};
  }
  return found.error > 0 ? std::optional(found) : std::nullopt;
}

}  // namespace orbitscan
