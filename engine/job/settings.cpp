#include "engine/job/settings.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/resolver.hpp"
#include "engine/support/encoding.hpp"

namespace orbitscan {
namespace {

constexpr std::size_t job_file_limit = 16 << 20;

/// Without quotes, or else without a comment at its end.
std::string_view bare_value(std::string_view value) {
  if (value.starts_with('"') || value.starts_with('\'')) {
    const auto close = value.rfind(value.front());
    if (close > 0) return value.substr(1, close - 1);
  }
  for (const char* mark : {" #", "\t#", " ;", "\t;"}) value = value.substr(0, value.find(mark));
  return trim(value);
}

/// A line of the model's own text: "model-line = |par a=1". The bar keeps its blanks and comments.
std::optional<std::string_view> model_line(std::string_view line) {
  const auto bar = line.find('|');
  if (bar == std::string::npos || !lower_case(trim(line)).starts_with("model-line"))
    return std::nullopt;
  return line.substr(bar + 1);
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

Settings read_job_file(const std::filesystem::path& path, const std::vector<std::string>& known) {
  const std::string text = read_text_file(path, "job file", job_file_limit);
  Settings settings;
  Setting model_text{"model-text", ""};
  int number = 0;
  for (const std::string_view raw : split_lines(text)) {
    const std::string origin = concat(path.string(), ':', ++number);
    if (const auto line = model_line(raw)) {
      model_text.value += concat(*line, '\n');
      model_text.origin = origin;
      continue;
    }
    const std::string plain = plain_symbols(raw);
    std::string_view line = trim(plain);
    if (line.empty() || line.find_first_of("#;[") == 0) continue;
    if (line.starts_with("--")) line.remove_prefix(2);
    const std::size_t name_end = std::min(line.find_first_of("= \t"), line.size());
    std::string name = lower_case(line.substr(0, name_end));
    std::ranges::replace(name, '_', '-');
    if (name == "o" || name == "-o") name = "output";
    if (std::ranges::count(known, name) == 0) {
      throw InputError(printable(origin), ": ", quote(name), " is not an option of this command.",
                       suggestion(name, known), " A line is 'option = value', as in 'set = a=1'.");
    }
    std::string_view value = trim(line.substr(name_end));
    if (value.starts_with('=')) value = trim(value.substr(1));
    if (value.starts_with('#') || value.starts_with(';')) value = "";
    // A file's name keeps its dashes and spaces as they are.
    const std::string_view as_written = trim(raw.substr(raw.find('=') + 1));
    const bool is_path = name == "model" || name == "points" || name == "output" || name == "cache";
    if (is_path && plain_symbols(as_written) == value) value = as_written;
    settings.add({name, std::string(bare_value(value)), origin, path.parent_path()});
  }
  if (!model_text.value.empty()) settings.add(model_text);
  return settings;
}

}  // namespace orbitscan
