#include "engine/job/lags.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/job/extent.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/interpreter.hpp"

namespace orbitscan {
namespace {

/// Steps: the rounding error of a delay that is a quotient or a point of an axis.
constexpr double whole_step_slack = 1e-6;

/// " at tau = 2", or nothing for a constant.
std::string setting_text(const Model& model, NodeId formula, std::span<const double> parameters) {
  std::vector<std::string> names;
  std::vector<double> values;
  for (const int i : parameters_in(model.graph, formula)) {
    names.push_back(model.parameters[i].name);
    values.push_back(parameters[i]);
  }
  return names.empty() ? "" : " at " + values_text(names, values, 10);
}

Interval range_of_lag(const Study& study, const Model& model, const Node& delay) {
  const NodeId formula = delay.operands[1];
  const std::string& name = model.variables[model.graph[delay.operands[0]].index].name;
  Interpreter value(model.graph, {formula});
  Interval range{HUGE_VAL, 0};
  for_each_setting(study, model, formula, [&](std::span<const double> parameters) {
    const double lag = value({parameters})[0];
    const auto fail = [&](std::string_view unit, std::string_view rule) {
      throw InputError("the delay of ", quote(name), " is ", to_text(lag, 10), unit,
                       setting_text(model, formula, parameters), ", but ", rule);
    };
    if (!(lag >= 0 && std::isfinite(lag))) fail("", "it must be finite, and 0 or more");
    if (!model.is_flow && std::abs(lag - std::round(lag)) > whole_step_slack) {
      fail(" steps", study.scheme == Scheme::none
                         ? "a map's must be a whole number"
                         : "it must be a whole number: choose a step that divides it");
    }
    range = {std::min(range.low, lag), std::max(range.high, lag)};
  });
  return range;
}

}  // namespace

void measure_delays(const Study& study, Model& model) {
  if (!has_delays(model)) return;
  delay_only_variables(model);
  std::map<NodeId, Interval> ranges;
  for (const NodeId id : delay_terms(model.graph, model.formulas())) {
    const Node delay = model.graph[id];
    const NodeId lag = delay.operands[1];
    if (!ranges.contains(lag)) ranges[lag] = range_of_lag(study, model, delay);
    Variable& variable = model.variables[model.graph[delay.operands[0]].index];
    variable.least_lag = std::max(variable.least_lag, ranges[lag].low);
    variable.greatest_lag = std::max(variable.greatest_lag, ranges[lag].high);
  }
  const double negligible = model.is_flow ? 0 : whole_step_slack;
  model.rewrite([&](const Node& node) {
    return node.op == Op::delay && ranges.at(node.operands[1]).high <= negligible ? node.operands[0]
                                                                                  : -1;
  });
}

}  // namespace orbitscan
