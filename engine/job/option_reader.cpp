#include "engine/job/option_reader.hpp"

#include <algorithm>

namespace orbitscan {

OptionReader::OptionReader(std::string_view command, const Settings& settings, bool is_flow)
    : command_(command), settings_(settings), is_flow_(is_flow) {
  for (const Option& option : all_options()) {
    const Setting* setting = settings.find(option.name);
    if (setting != nullptr && option.needs_flow && !is_flow)
      setting->fail("this is for flows, and the model is a map");
  }
}

bool OptionReader::flag(std::string_view name) {
  const Setting* setting = settings_.find(name);
  const bool is_on = setting != nullptr && setting->is_on();
  record(name, is_on ? "true" : "");
  return is_on;
}

double OptionReader::number(std::string_view name, NumberRule rule) {
  const Option& option = option_named(name);
  const bool whole =
      option.type == OptionType::whole || (option.type == OptionType::duration && !is_flow_);
  const std::string_view usual =
      is_flow_ && !option.usual_for_flows.empty() ? option.usual_for_flows : option.usual;
  const Setting* setting = settings_.find(name);
  const double value = setting != nullptr
                           ? setting->number_in(std::max(option.least, rule.least),
                                                std::min(option.most, rule.most), whole)
                       : rule.usual ? *rule.usual
                                    : to_number(usual).value();
  record(name, to_text(value));
  return value;
}

void OptionReader::record(std::string_view name, std::string value) {
  const Option& option = option_named(name);
  if (!option.is_recorded())
    throw std::logic_error(concat("the table says that --", name, " is not recorded"));
  values_[option.name] = std::move(value);
}

OptionLines OptionReader::lines() const {
  OptionLines lines;
  for (const Option& option : all_options()) {
    if (!option.is_recorded() || !option.belongs_to(command_)) continue;
    const auto found = values_.find(option.name);
    if (found != values_.end()) {
      if (!found->second.empty()) lines.emplace_back(*found);
    } else if (settings_.find(option.name) != nullptr) {
      throw std::logic_error(concat("--", option.name, " was given but not recorded"));
    }
  }
  return lines;
}

}  // namespace orbitscan
