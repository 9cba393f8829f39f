#include "engine/job/job_file.hpp"

#include <algorithm>
#include <map>

#include "engine/job/option_table.hpp"
#include "engine/support/encoding.hpp"

namespace orbitscan {
namespace {

constexpr std::size_t job_file_limit = 16 << 20;

/// Without quotes, or else without a comment at its end.
std::string_view bare_value(std::string_view value) {
  if (value.starts_with('"') || value.starts_with('\'')) {
    // The closing quote is the first that only a comment follows.
    for (auto close = value.find(value.front(), 1); close != std::string::npos;
         close = value.find(value.front(), close + 1)) {
      const std::string_view rest = trim(value.substr(close + 1));
      if (rest.empty() || rest.starts_with('#') || rest.starts_with(';'))
        return value.substr(1, close - 1);
    }
  }
  for (const char* mark : {" #", "\t#", " ;", "\t;"}) value = value.substr(0, value.find(mark));
  return trim(value);
}

/// A line of a file that the job holds a copy of: "model-line = |par a=1", or the same with
/// "points" or "table". The bar keeps its blanks and comments.
std::optional<std::string_view> copied_line(std::string_view line, std::string_view kind) {
  const auto bar = line.find('|');
  if (bar == std::string::npos || !lower_case(trim(line)).starts_with(concat(kind, "-line"))) {
    return std::nullopt;
  }
  return line.substr(bar + 1);
}

}  // namespace

Settings parse_job_file(std::string_view text, const std::filesystem::path& path,
                        const std::vector<std::string>& known) {
  Settings settings;
  std::map<std::string, Setting> copies;
  int number = 0;
  for (const std::string_view raw : split_lines(text)) {
    const std::string origin = concat(path.string(), ':', ++number);
    const char* kind = copied_line(raw, "model")   ? "model"
                       : copied_line(raw, "table") ? "table"
                                                   : "points";
    if (const auto line = copied_line(raw, kind)) {
      Setting& copy =
          copies.try_emplace(kind, Setting{concat(kind, "-text"), "", origin}).first->second;
      copy.value += concat(*line, '\n');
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
    const Option* option = find_option(name);
    const bool is_path = name == "model" || (option != nullptr && option->type == OptionType::path);
    if (is_path && plain_symbols(as_written) == value) value = as_written;
    settings.add({name, std::string(bare_value(value)), origin, path.parent_path()});
  }
  for (const auto& [kind, copy] : copies) settings.add(copy);
  return settings;
}

Settings read_job_file(const std::filesystem::path& path, const std::vector<std::string>& known) {
  return parse_job_file(read_text_file(path, "job file", job_file_limit), path, known);
}

}  // namespace orbitscan
