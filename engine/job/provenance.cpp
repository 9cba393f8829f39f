#include "engine/job/provenance.hpp"

#include <algorithm>

#include "engine/job/option_table.hpp"
#include "engine/model/built_in.hpp"
#include "engine/support/bytes.hpp"
#include "engine/support/encoding.hpp"

namespace orbitscan {
namespace {

constexpr const char* numerics_entry = "the numerics version";

/// The parameters and starting values that no axis changes.
OptionLines fixed_values(const Study& study) {
  OptionLines values;
  const Model& model = study.model;
  for (int i = 0; i < std::ssize(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    const bool is_chosen = study.chooses_step && i == study.step().index;
    if (!study.varies({false, i}) && !parameter.structural && !is_chosen) {
      values.emplace_back(parameter.name, to_text(parameter.value));
    }
  }
  for (int i = 0; i < model.dimension(); ++i) {
    if (!study.varies({true, i}) && model.variables[i].start_formula < 0) {
      values.emplace_back(model.variables[i].name, to_text(model.variables[i].start));
    }
  }
  return values;
}

OptionLines reading_options(const Model& model) {
  OptionLines lines;
  if (const std::optional<Reading> reading = model.options.reading)
    lines.emplace_back("values", reading == Reading::xppaut ? "xppaut" : "formula");
  if (!model.options.frozen.empty()) lines.emplace_back("freeze", join(model.options.frozen, ","));
  return lines;
}

/// A larger table of points is only named in a job file.
constexpr std::size_t most_copied_values = 10'000;

std::vector<std::string> points_lines(const Study& study) {
  const Targets targets = study.targets();
  std::vector<std::string> cells;
  for (const Target target : study.points.columns) cells.push_back(targets.name(target));
  for (const double value : study.points.values) cells.push_back(to_text(value));
  std::vector<std::string> lines;
  const auto width = std::ssize(study.points.columns);
  for (auto row = cells.begin(); row != cells.end(); row += width) {
    lines.push_back(join({row, row + width}, ","));
  }
  for (const auto& [heading, labels] : study.points.labels) {
    for (std::size_t line = 0; line < lines.size(); ++line) {
      lines[line] += ",\"";
      for (const char c : line == 0 ? heading : labels[line - 1])
        lines[line].append(c == '"' ? 2 : 1, c);
      lines[line] += '"';
    }
  }
  return lines;
}

std::string path_value(const std::string& path) {
  const bool plain = path.find_first_of("#;'\"") == std::string::npos && trim(path) == path;
  const std::string shown = printable(as_utf8(path));
  return plain ? shown : concat('"', shown, '"');
}

std::map<std::string, std::string> identity_entries(std::string_view identity) {
  std::map<std::string, std::string> entries;
  for (const std::string_view line : split_lines(identity)) {
    const auto equals = line.find(" = ");
    if (equals != std::string::npos) {
      entries[std::string(line.substr(0, equals))] = line.substr(equals + 3);
    }
  }
  return entries;
}

}  // namespace

std::string job_file(std::string_view command, const Study& study, const OptionLines& options) {
  const Targets targets = study.targets();
  std::string text = concat("# orbitscan ", command, " --config THIS_FILE -o NEW_FILE\n");
  const auto add = [&text](std::string_view name, const std::string& value) {
    text += concat(name, " = ", value, '\n');
  };
  add("model", path_value(study.model.name));
  for (const auto& [name, value] : reading_options(study.model)) add(name, value);
  if (study.scheme != Scheme::none) add("discretize", std::string(name_of(study.scheme)));
  std::vector<std::string> assignments;
  for (const auto& [name, value] : fixed_values(study)) {
    assignments.push_back(concat(name, '=', value));
  }
  if (!assignments.empty()) add("set", join(assignments, ","));
  for (const Axis& axis : study.axes) {
    add("vary", concat(targets.name(axis.target), '=', axis.text()));
  }
  if (study.points.rows() > 0) {
    add("points", path_value(std::filesystem::absolute(study.points.path).string()));
  }
  for (const auto& [name, value] : options) add(name, value);
  const BuiltInModel* built_in = find_built_in(study.model.name);
  if (built_in == nullptr || built_in->text != study.model.text) {
    for (const std::string_view line : split_lines(study.model.text)) {
      add("model-line", concat('|', line));
    }
  }
  for (const auto& [name, table] : study.model.options.tables) {
    add("table-line", concat('|', name, ':'));
    for (const std::string_view line : split_lines(trim(table)))
      add("table-line", concat('|', line));
  }
  if (study.points.values.size() <= most_copied_values) {
    for (const std::string& line : points_lines(study)) add("points-line", '|' + line);
  }
  return text;
}

std::string job_identity(std::string_view command, const Study& study, const OptionLines& options) {
  const Targets targets = study.targets();
  std::string text;
  const auto add = [&text](const std::string& name, const std::string& value) {
    text += lower_case(concat(name, " = ", value.size() > 200 ? digest(value) : value, '\n'));
  };
  add("the command", std::string(command));
  add(numerics_entry, std::to_string(numerics_version));
  add("the model", study.model.fingerprint);
  for (const auto& [name, value] : reading_options(study.model)) add("--" + name, value);
  add("--discretize", std::string(name_of(study.scheme)));
  for (const auto& [name, value] : fixed_values(study)) add(name, value);
  for (std::size_t i = 0; i < study.axes.size(); ++i) {
    add(concat("--vary axis ", i + 1),
        concat(targets.name(study.axes[i].target), '=', study.axes[i].text()));
  }
  if (study.points.rows() > 0) {
    std::string columns;
    for (const Target target : study.points.columns) columns += targets.name(target) + ',';
    add("the --points table", columns + digest(bytes_of(study.points.values)));
    std::string labels;
    for (const auto& [heading, cells] : study.points.labels)
      labels += concat(heading, '\n', join(cells, "\n"), '\n');
    if (!labels.empty()) add("the text in the --points table", digest(labels));
  }
  for (const auto& [name, value] : options) add("--" + name, value);
  return text;
}

std::string identity_difference(std::string_view found, std::string_view wanted) {
  std::map<std::string, std::string> here = identity_entries(wanted);
  std::map<std::string, std::string> there = identity_entries(found);
  if (there.empty()) return "its job is not recorded";
  if (there["the model"] != here["the model"]) return "the model differs";
  if (there["the command"] != here["the command"]) {
    return concat("it is from 'orbitscan ", printable(there["the command"]), '\'');
  }
  if (there[numerics_entry] != here[numerics_entry]) {
    return concat(
        "it was computed by another version of orbitscan, whose results differ (numerics version ",
        printable(there[numerics_entry]), " there and ", here[numerics_entry],
        " here; CHANGELOG.md says how)");
  }
  // Its default follows these two, so it would differ although nobody gave it.
  if (there["--transient"] != here["--transient"] || there["--length"] != here["--length"]) {
    there["--max-steps"] = here["--max-steps"];
  }
  for (const auto& [name, value] : there) here.try_emplace(name);
  std::vector<std::string> differences;
  for (const auto& [name, value] : here) {
    const auto shown = [](const std::string& text) {
      return text.empty() ? "not given" : printable(text);
    };
    if (there[name] != value) {
      differences.push_back(concat(printable(name), " is ", shown(there[name]), " there and ",
                                   shown(value), " here"));
    }
  }
  if (differences.size() > 4) {
    differences = {differences[0], differences[1], differences[2], "and more"};
  }
  return join(differences, "; ");
}

}  // namespace orbitscan
