#include "engine/job/settings.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/resolver.hpp"

namespace orbitscan {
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
  const Setting* setting = find(name);
  return setting == nullptr ? std::string(otherwise) : setting->value;
}

bool Settings::flag(std::string_view name) const {
  const Setting* setting = find(name);
  if (setting == nullptr) return false;
  const std::string word = lower_case(setting->value);
  if (word.empty() || word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  setting->fail("this is a switch: write true or false");
}

double Settings::number(std::string_view name, double otherwise, double least, double most) const {
  const Setting* setting = find(name);
  if (setting == nullptr) return otherwise;
  const double found = setting->number(setting->value);
  if (found < least || found > most) setting->fail("it must be from ", least, " to ", most);
  return found;
}

std::int64_t Settings::whole_number(std::string_view name, std::int64_t otherwise, double least,
                                    double most) const {
  const Setting* setting = find(name);
  return setting == nullptr ? otherwise : setting->whole_number(setting->value, "it", least, most);
}

}  // namespace orbitscan
