#include "engine/job/axis.hpp"

#include <algorithm>
#include <cmath>

#include "engine/algebra/portable_math.hpp"
#include "engine/support/encoding.hpp"

namespace orbitscan {

Targets::Targets(const Model& model, bool discretized) : model_(model) {
  const int parameters = static_cast<int>(model.parameters.size());
  for (int i = 0; i < parameters; ++i) by_name_[lower_case(model.parameters[i].name)] = {false, i};
  for (int i = 0; i < model.dimension(); ++i) {
    by_name_[lower_case(model.variables[i].name)] = {true, i};
  }
  if (discretized && !model.names.contains("h")) by_name_["h"] = {false, parameters - 1};
  // A result file calls the axis of a starting value start_x.
  for (int i = 0; i < model.dimension(); ++i) {
    const std::string alias = "start_" + lower_case(model.variables[i].name);
    if (!model.names.contains(alias)) by_name_[alias] = {true, i};
  }
}

std::optional<Target> Targets::find(std::string_view name) const {
  const auto found = by_name_.find(lower_case(name));
  if (found == by_name_.end()) return std::nullopt;
  const Target target = found->second;
  return target.is_start || !model_.parameters[target.index].structural ? std::optional(target)
                                                                        : std::nullopt;
}

std::string Targets::refusal(std::string_view name) const {
  const std::string key = lower_case(name);
  if (by_name_.contains(key)) {
    return concat(
        quote(name),
        " fixes the length of a sum or the reach of a shift, so only the model file can change it");
  }
  if (model_.names.contains(key)) {
    return concat(
        quote(name),
        " is defined by the model, but not as a parameter. Declare it with 'par' to set it.");
  }
  std::vector<std::string> names;
  for (const Parameter& parameter : model_.parameters) names.push_back(parameter.name);
  for (const Variable& variable : model_.variables) names.push_back(variable.name);
  std::string advice = suggestion(name, names);
  if (model_.is_flow && (key == "h" || key == "step")) advice = " A step needs --discretize.";
  if (names.size() > 24) names = {join({names.begin(), names.begin() + 24}, ", "), ".."};
  return concat("the model has no parameter or variable ", quote(name), '.', advice, " It has ",
                join(names, ", "), '.');
}

Target Targets::require(std::string_view name, const Setting& setting) const {
  const std::optional<Target> target = find(name);
  if (!target) setting.fail(refusal(name));
  return *target;
}

const std::string& Targets::name(Target target) const {
  return target.is_start ? model_.variables[target.index].name
                         : model_.parameters[target.index].name;
}

double Axis::value(std::int64_t index) const {
  if (!listed.empty()) return listed[index];
  if (index == 0 || index == count - 1) return index == 0 ? from : to;
  const auto steps = static_cast<double>(count - 1);
  // The same arithmetic as NumPy's linspace, so that its values can be looked up in a result.
  if (!logarithmic) return static_cast<double>(index) * ((to - from) / steps) + from;
  const double decades = portable::log(std::abs(to)) - portable::log(std::abs(from));
  return std::copysign(
      portable::exp(portable::log(std::abs(from)) + decades * (static_cast<double>(index) / steps)),
      from);
}

std::string Axis::text() const {
  if (listed.empty()) return concat(from, ':', to, ':', count, logarithmic ? ":log" : "");
  std::vector<std::string> values;
  values.reserve(listed.size());
  for (const double value : listed) values.push_back(to_text(value));
  return join(values, ",");
}

Axis parse_axis(const Setting& setting, const Targets& targets, std::int64_t default_count) {
  constexpr std::string_view form =
      "write NAME=FROM:TO:COUNT, NAME=FROM:TO:COUNT:log or NAME=V1,V2,..";
  const std::string text = plain_symbols(setting.value);
  const auto equals = text.find('=');
  if (equals == std::string::npos) setting.fail(form);
  if (text.find('=', equals + 1) != std::string::npos) {
    setting.fail("give each axis a --vary of its own");
  }
  Axis axis{targets.require(trim(text.substr(0, equals)), setting)};
  std::vector<std::string> fields = split_outside_parentheses(text.substr(equals + 1), ':');
  const std::vector<std::string> values = split_outside_parentheses(text.substr(equals + 1), ',');

  if (fields.size() == 1) {
    for (const std::string& value : values) axis.listed.push_back(setting.number(value));
    axis.count = std::ssize(axis.listed);
    axis.from = axis.listed.front();
    axis.to = axis.listed.back();
    return axis;
  }
  if (values.size() > 1) {
    setting.fail("a range has no commas, and a decimal is written 0.5; ", form);
  }
  axis.logarithmic = lower_case(fields.back()) == "log";
  if (axis.logarithmic) fields.pop_back();
  if (fields.size() == 2 && default_count > 0) fields.push_back(std::to_string(default_count));
  if (fields.size() != 3) setting.fail(form);
  axis.from = setting.number(fields[0]);
  axis.to = setting.number(fields[1]);
  axis.count =
      setting.whole_number(fields[2], "the count (of points, not a step size)", 1, max_points);
  if (!std::isfinite(axis.to - axis.from)) setting.fail("the range is too wide for a double");
  if (axis.count == 1 && axis.from != axis.to) {
    setting.fail("one point cannot include both ends: give a larger count, or use --set");
  }
  if (axis.logarithmic && (axis.from == 0 || axis.to == 0 || (axis.from < 0) != (axis.to < 0))) {
    setting.fail("the ends of a :log range must have the same sign, and neither can be 0");
  }
  return axis;
}

std::vector<std::pair<std::string, std::string>> split_assignments(const Setting& setting,
                                                                   std::string_view form) {
  std::vector<std::pair<std::string, std::string>> assignments;
  for (const std::string& item : split_outside_parentheses(plain_symbols(setting.value), ',')) {
    if (item.empty() && !assignments.empty()) continue;
    const auto equals = item.find('=');
    if (equals == std::string::npos) {
      const bool decimal_comma = !assignments.empty() && item[0] >= '0' && item[0] <= '9';
      setting.fail("write ", form,
                   decimal_comma ? ", with a decimal point and not a decimal comma" : "");
    }
    assignments.emplace_back(trim(item.substr(0, equals)), trim(item.substr(equals + 1)));
  }
  return assignments;
}

}  // namespace orbitscan
