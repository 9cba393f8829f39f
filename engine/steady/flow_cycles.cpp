#include "engine/steady/flow_cycles.hpp"

#include <utility>

#include "engine/cycles/curve.hpp"
#include "engine/model/traits.hpp"
#include "engine/steady/past_check.hpp"
#include "engine/steady/stability_chart.hpp"

namespace orbitscan {
namespace {

/// Bounds on each variable's rate where it is 0, over the whole of the ranges and these `states`.
std::vector<Interval> rates_at_zero(const Traits& traits, const cycles::Field& field,
                                    const std::vector<Interval>& states) {
  std::vector<Interval> parameters;
  for (const double value : field.parameters) parameters.push_back({value, value});
  for (std::size_t k = 0; k < field.free.size(); ++k) {
    // A rate of 0 at the end of a range must not leave a quotient unbounded.
    const auto [low, high] = std::minmax({field.spans[k].at(continuation::first_line),
                                          field.spans[k].at(1 - continuation::first_line)});
    parameters[field.free[k]] = {low, high};
  }
  return IntervalInterpreter(traits.graph, traits.equations_at_zero)
      .over(parameters, states, {0, HUGE_VAL});
}

std::vector<std::uint8_t> populations_of(const Traits& traits, const cycles::Field& field) {
  std::vector<std::uint8_t> answers;
  for (const Interval& rate :
       rates_at_zero(traits, field, std::vector<Interval>(field.n, {-HUGE_VAL, HUGE_VAL})))
    answers.push_back(rate.low == 0 && rate.high == 0 ? 1 : 0);
  answers.resize(field.n);
  return answers;
}

/// The largest set of variables that start at 0 or above, and cannot fall below it while all are
/// so.
std::vector<std::uint8_t> positive_variables(const Traits& traits, const cycles::Field& field,
                                             const Vector& start) {
  // Bounds are rounded outwards, even from a product with 0.
  constexpr double rounding = 1e-100;
  constexpr double largest = 1e30;
  std::vector<std::uint8_t> answers(field.n);
  std::vector<Interval> states(field.n, {-largest, largest});
  for (long k = 0; k < start.size(); ++k) {
    answers[k] = start[k] >= 0 && field.wraps[k] == 0 ? 1 : 0;
    states[k].low = answers[k] != 0 ? 0 : -largest;
  }
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    const std::vector<Interval> rates = rates_at_zero(traits, field, states);
    for (long k = 0; k < start.size(); ++k) {
      if (answers[k] == 0 || rates[k].low >= -rounding) continue;
      answers[k] = 0;
      states[k].low = -largest;
      has_changed = true;
    }
  }
  return answers;
}

}  // namespace

cycles::CycleWindow cycle_window(const SteadyJob& job, const std::vector<double>& parameters,
                                 const std::vector<int>& free, const std::vector<Span>& spans,
                                 std::vector<Vector> states) {
  const Model& model = job.equations();
  const int n = model.dimension();
  cycles::Field field(model, job.reduction->drive_period, free, spans);
  field.parameters = parameters;
  const auto with_phase = [&](const Vector& values) {
    Vector all = Vector::Ones(field.n);
    all.head(n) = values;
    return all;
  };
  const Vector start = states.emplace_back(Vector::Map(model.start().data(), n));
  const auto outputs_at = [&](const Vector& x) {
    return with_tails(model, x, whole_state(job, x));
  };
  const Vector offsets = outputs_at(Vector::Zero(n));
  Matrix outputs = Matrix::Zero(offsets.size(), field.n);
  for (int k = 0; k < n; ++k) outputs.col(k) = outputs_at(Vector::Unit(n, k)) - offsets;
  const Traits traits = traits_of(model);
  return {field,
          {with_phase(typical_sizes(states, n)), positive_variables(traits, field, start)},
          with_phase(start),
          job.reduction->reduced(job.box),
          populations_of(traits, field),
          outputs,
          offsets,
          job.period};
}

std::vector<PlaneLine> lines_beside(const std::vector<Event>& events,
                                    const std::array<Span, 2>& spans) {
  using enum Bifurcation;
  constexpr std::array sources{bogdanov_takens, generalized_hopf, zero_hopf, double_hopf};
  constexpr double beside = 0.008;
  constexpr std::size_t most_lines = 48;
  std::vector<PlaneLine> lines;
  for (const Event& event : events) {
    for (int k = 0; k < 4 && std::ranges::count(sources, event.kind) > 0; ++k) {
      const int along = k / 2;
      const double share = spans[1 - along].share_of(event.place.parameters[1 - along]) +
                           (k % 2 == 0 ? beside : -beside);
      const auto is_near = [&](const PlaneLine& line) {
        return line.along == along && std::abs(line.share - share) < beside / 2;
      };
      if (share > 0 && share < 1 && lines.size() < most_lines &&
          std::ranges::none_of(lines, is_near))
        lines.push_back(line_at(spans, along, share));
    }
  }
  return lines;
}

void add_cycle_curves(const cycles::CycleWindow& window, const std::vector<PlaneLine>& lines,
                      const std::vector<std::vector<cycles::Branch>>& branches, Crew& crew,
                      Diagram& diagram) {
  using namespace cycles;
  std::deque<cycles::CurveSeed> seeds;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    for (const auto& [line, period] : branches[k]) {
      for (const CycleEvent& found : line.events) {
        const Event& event = found.event;
        // An infinite period at any other rest lies on that one's own curve.
        if (event.kind != Bifurcation::branch_point &&
            event.kind != Bifurcation::border_collision &&
            (event.approaches.empty() || event.approaches == "saddle"))
          seeds.push_back(curve_seed(found, period, lines[k].along, lines[k].share));
      }
    }
  }
  std::vector<Branch> curves;
  const auto is_new = [&](const cycles::CurveSeed& seed) {
    Signature signature = signature_of(window, seed.cycle);
    if (seed.kind == Bifurcation::infinite_period) forget_time(signature);
    return std::ranges::none_of(curves, [&](const Branch& curve) {
      return curve.line.kind == seed.kind &&
             passes_by(curve.line.vertices, signature, window.sizes);
    });
  };
  crew.work_off(
      seeds, "curves of cycles", is_new,
      [&](const cycles::CurveSeed& seed) {
        return follow_curve(window, seed, [&crew] { crew.show_progress(); });
      },
      [&](const cycles::CurveSeed& seed, Line line) {
        if (is_retraced(line, curves, window.sizes)) return;
        drop_known_events(line, curves, window.sizes);
        curves.push_back({std::move(line), seed.period});
      });
  for (const Branch& curve : curves) add_to_diagram(curve, diagram);
}

}  // namespace orbitscan
