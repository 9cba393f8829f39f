#include "engine/job/settings.hpp"

#include <algorithm>
#include <cmath>

#include "engine/job/option_table.hpp"
#include "engine/model/resolver.hpp"

namespace orbitscan {
namespace {

const Option& unrecorded_option(std::string_view name) {
  const Option& option = option_named(name);
  if (option.is_recorded())
    throw std::logic_error(concat("--", name, " was read without a record"));
  return option;
}

}  // namespace

std::string Setting::label() const {
  const std::string shown = value.empty() ? name : concat(name, ' ', quote(value));
  return origin.empty() ? "--" + shown : concat(printable(origin), ": ", shown);
}

double Setting::number(std::string_view text) const {
  if (trim(text).empty()) fail("a number is missing");
  return evaluate_constant(text, label());
}

std::int64_t Setting::whole_number(std::string_view text, std::string_view what, double least,
                                   double most) const {
  const double found = number(text);
  if (found != std::floor(found) || found < least || found > most) {
    fail(what, " must be a whole number from ", least, " to ", most);
  }
  return static_cast<std::int64_t>(found);
}

double Setting::number_in(double least, double most, bool whole) const {
  if (whole)
    return static_cast<double>(whole_number(value, "it", std::ceil(least), std::floor(most)));
  const double found = number(value);
  if (found < least || found > most) fail("it must be from ", least, " to ", most);
  return found;
}

bool Setting::is_on() const {
  const std::string word = lower_case(value);
  if (word.empty() || word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  fail("this is a switch: write true or false");
}

std::filesystem::path Setting::input_path() const {
  std::error_code ignored;
  const bool beside = !folder.empty() && !std::filesystem::exists(value, ignored) &&
                      std::filesystem::exists(folder / value, ignored);
  return beside ? folder / value : std::filesystem::path(value);
}

const Setting* Settings::find(std::string_view name) const {
  const auto found =
      std::find_if(list_.rbegin(), list_.rend(), [&](const Setting& s) { return s.name == name; });
  return found == list_.rend() ? nullptr : &*found;
}

std::string Settings::text(std::string_view name, std::string_view otherwise) const {
  const Option& option = unrecorded_option(name);
  const Setting* setting = find(name);
  if (setting == nullptr) return std::string(option.usual.empty() ? otherwise : option.usual);
  if (option.type != OptionType::choice) return setting->value;
  std::vector<std::string> words = split_outside_parentheses(option.form, '|');
  if (std::ranges::count(words, lower_case(setting->value)) > 0) return lower_case(setting->value);
  setting->fail("write ", join({words.begin(), words.end() - 1}, ", "), " or ", words.back());
}

bool Settings::flag(std::string_view name) const {
  const Setting* setting = find(unrecorded_option(name).name);
  return setting != nullptr && setting->is_on();
}

std::optional<double> Settings::number(std::string_view name) const {
  const Option& option = unrecorded_option(name);
  const Setting* setting = find(name);
  if (setting == nullptr) return to_number(option.usual);
  return setting->number_in(option.least, option.most, option.type == OptionType::whole);
}

}  // namespace orbitscan
