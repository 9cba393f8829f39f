#include "engine/model/traits.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/interpreter.hpp"
#include "engine/model/signs.hpp"
#include "engine/model/timetable.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

/// The test for populations is not worth its time in a large, densely coupled model.
constexpr int most_nodes_tested = 200'000;

bool may_be_rough(const Graph& graph, const std::vector<NodeId>& equations) {
  return std::ranges::any_of(graph.needed_by(equations), [&](NodeId id) {
    const Node node = graph[id];
    constexpr std::array smooth{Op::negate, Op::add, Op::subtract, Op::multiply, Op::exp,
                                Op::sin,    Op::cos, Op::atan,     Op::sinh,     Op::cosh,
                                Op::tanh,   Op::erf, Op::erfc,     Op::besselj,  Op::besseli};
    return arity(node.op) > 0 && std::ranges::count(smooth, node.op) == 0 &&
           graph.depends(node.op == Op::divide ? node.operands[1] : id, on_variable);
  });
}

std::vector<NodeId> unwrapped(Graph& graph, const Model& model) {
  const std::vector<double> wraps = model.wraps();
  return graph.rewrite(model.equations(), [&](const Node& node) {
    const bool takes_angle_round = !model.is_flow && node.op == Op::mod &&
                                   graph[node.operands[1]].op == Op::constant &&
                                   std::ranges::count(wraps, graph[node.operands[1]].value) > 0;
    return takes_angle_round ? node.operands[0] : -1;
  });
}

bool may_jump_unseen(const Model& flow) {
  return std::ranges::any_of(flow.graph.needed_by(flow.equations()), [&](NodeId id) {
    const Node node = flow.graph[id];
    // tan for the sawtooth atan(tan(x)), and the quotient for x/abs(x).
    const bool jumps = node.op == Op::atan2 || node.op == Op::tan ||
                       (node.op == Op::divide && (flow.graph[node.operands[0]].op == Op::abs ||
                                                  flow.graph[node.operands[1]].op == Op::abs));
    return jumps && flow.graph.depends(id, on_variable);
  });
}

}  // namespace

Traits traits_of(const Model& model) {
  Traits traits;
  Graph& graph = traits.graph = model.graph;
  for (int i = 0; i < model.dimension(); ++i) {
    const Variable& variable = model.variables[i];
    traits.equations_at_zero.push_back(variable.wrap == 0 && graph.size() < most_nodes_tested
                                           ? at_zero(graph, variable.equation, i)
                                           : graph.constant(1));
  }
  traits.rates_at_zero = traits.equations_at_zero;
  for (const Reset& reset : model.resets) {
    for (const auto& [i, value] : reset.values) {
      NodeId& sum = traits.equations_at_zero[i];
      const NodeId own = at_zero(graph, value, i);
      if (!graph.is_constant(own, 0))
        sum = graph.add(graph.make(Op::abs, sum), graph.make(Op::abs, own));
    }
  }
  traits.may_jump_unseen = model.is_flow && may_jump_unseen(model);
  traits.unwrapped_equations = unwrapped(graph, model);
  traits.may_be_rough = may_be_rough(graph, traits.unwrapped_equations);
  if (model.is_forced()) traits.drive = periodicity_of(graph, model.dynamics());
  if (model.is_forced() && !traits.drive.is_periodic) traits.late_drive.emplace(model);
  if (!model.is_flow) return traits;
  traits.siphons = least_siphons(model);
  traits.phase_terms = phase_terms(graph, model);
  std::vector<NodeId> roots = model.equations();
  traits.time_terms = time_terms(graph, roots);
  std::ranges::copy(model.auxiliary_values(), std::back_inserter(roots));
  traits.time_terms_with_aux = time_terms(graph, roots);
  return traits;
}

PopulationTest::PopulationTest(const Model& model, const Traits& traits)
    : bounds_(traits.graph, traits.equations_at_zero),
      any_state_(model.variables.size(), {-HUGE_VAL, HUGE_VAL}) {}

void PopulationTest::operator()(std::span<const double> parameters,
                                std::span<std::uint8_t> answers) {
  std::ranges::transform(bounds_(parameters, any_state_, {0, HUGE_VAL}), answers.begin(),
                         [](Interval bounds) { return bounds.low == 0 && bounds.high == 0; });
}

double drive_period(const Model& model, const Traits& traits, std::span<const double> parameters) {
  if (!model.is_forced_at(parameters)) return 0;
  if (!traits.drive.is_periodic) return missing;
  const double period =
      common_period(Interpreter(traits.graph, traits.drive.periods)({parameters}));
  return period > 0 ? period : missing;
}

Forcing forcing_of(const Model& model, const Traits& traits, std::span<const double> parameters,
                   double latest) {
  const double period = drive_period(model, traits, parameters);
  if (period == 0 || !traits.late_drive) return {period, period == 0 || traits.drive.is_periodic};
  const LateDrive late = LateDriveTest(*traits.late_drive)(parameters);
  if (!(late.from <= latest)) return {missing, false};
  const double common = common_period(late.periods);
  return {late.periods.empty() ? 0 : common > 0 ? common : missing, true, late.from};
}

double resolving_step(const Traits& traits, std::span<const double> parameters, double total) {
  constexpr double steps_in_wave = 8;
  constexpr double steps_between_features = 4;
  /// Of each term, the first so many stops are looked at.
  constexpr int most_stops = 256;
  /// Relative: stops that are nearer than this belong to one feature.
  constexpr double same_feature = 1e-9;
  double step = HUGE_VAL;
  Interpreter periods(traits.graph, traits.drive.periods);
  for (const double period : periods({parameters}))
    step = std::fmin(step, std::abs(period) / steps_in_wave);
  for (const TimeTerm& term : traits.time_terms) {
    Timetable table(traits.graph, term, parameters, total);
    double last = table.next(0).time;
    for (int stop = 0; stop < most_stops && last < total; ++stop) {
      const double next = table.next(last).time;
      const bool is_apart = next - last > same_feature * std::max(next, table.period());
      if (is_apart && !table.ends_block(last) && !table.ends_block(next))
        step = std::min(step, (next - last) / steps_between_features);
      last = next;
    }
  }
  return step;
}

double common_period(std::span<const double> periods) {
  double longest = 0;
  for (const double period : periods) {
    if (std::isfinite(period)) longest = std::max(longest, std::abs(period));
  }
  for (int multiple = 1; multiple <= 64 && longest > 0; ++multiple) {
    const auto fits = [&](double period) {
      const double turns = multiple * longest / period;
      return std::abs(turns - std::round(turns)) <= 1e-13 * std::abs(turns);
    };
    if (std::ranges::all_of(periods, fits)) return multiple * longest;
  }
  return 0;
}

}  // namespace orbitscan
