#include "engine/job/study.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/job/extent.hpp"
#include "engine/model/built_in.hpp"
#include "engine/model/discretize.hpp"
#include "engine/model/interpreter.hpp"
#include "engine/model/limits.hpp"
#include "engine/model/noise.hpp"
#include "engine/model/reader.hpp"
#include "engine/model/values.hpp"

namespace orbitscan {
namespace {

constexpr std::size_t max_axes = 24;  // HDF5 allows 32 dimensions

/// Each starts with a line that holds its name and a colon.
std::map<std::string, std::string> copied_tables(const Setting* copies) {
  std::map<std::string, std::string> tables;
  if (copies == nullptr) return tables;
  std::string name;
  for (const std::string_view line : split_lines(copies->value)) {
    if (const std::string_view text = trim(line); text.ends_with(':')) {
      name = lower_case(text.substr(0, text.size() - 1));
    } else {
      tables[name] += concat(line, '\n');
    }
  }
  return tables;
}

/// A flow's noise is drawn once in a step, whose length can then be set and varied.
void add_step_for_noise(Study& study) {
  Model& model = study.model;
  if (!model.is_flow || noise_terms(model.graph, model.formulas()).empty()) return;
  model.parameters.push_back(
      {model.names.contains("step") ? "noise_step" : "step", step_under_noise(model)});
  study.has_step = true;
  // A draw of ran or normal lasts for one step, so another step would be another model.
  study.chooses_step =
      !model.step_suits_scheme &&
      std::ranges::all_of(noise_terms(model.graph, model.formulas()),
                          [&](NodeId id) { return model.graph[id].op == Op::wiener; });
}

ModelOptions model_options(const Settings& settings) {
  ModelOptions options;
  if (settings.find("values") != nullptr)
    options.reading = settings.text("values") == "xppaut" ? Reading::xppaut : Reading::formula;
  for (const Setting& setting : settings.all()) {
    if (setting.name != "freeze") continue;
    for (const std::string& name : split_outside_parentheses(setting.value, ','))
      options.frozen.emplace_back(trim(name));
  }
  return options;
}

Model model_of(const Settings& settings) {
  ModelOptions options = model_options(settings);
  const Setting* name = settings.find("model");
  const Setting* text = settings.find("model-text");
  // A job file's own copy of the model yields only to a model named on the command line.
  if (text != nullptr && (name == nullptr || !name->origin.empty() || text->origin.empty())) {
    options.tables = copied_tables(settings.find("table-text"));
    return parse_model(text->value, name == nullptr ? "model" : name->value, options);
  }
  if (name == nullptr) {
    throw InputError("no model is given: name a built-in one or a file.", advice_on_model_name(""));
  }
  try {
    return load_model(
        find_built_in(name->value) != nullptr ? name->value : name->input_path().string(), options);
  } catch (const InputError& error) {
    if (!lower_case(name->value).ends_with(".ini")) throw;
    throw InputError(error.what(), "\nA job file is given with --config.");
  }
}

Scheme scheme_of(const Settings& settings) {
  const std::string name = settings.text("discretize");
  for (const Scheme scheme : {Scheme::euler, Scheme::heun, Scheme::rk4}) {
    if (name == name_of(scheme)) return scheme;
  }
  return Scheme::none;
}

void assign(Model& model, Target target, double value) {
  (target.is_start ? model.variables[target.index].start : model.parameters[target.index].value) =
      value;
  if (target.is_start) model.variables[target.index].start_formula = -1;
}

double preset_value(const std::string& name, const std::string& text,
                    std::optional<Reading> reading, const Setting& setting) {
  if (const std::optional<double> value = to_number(text)) return *value;
  if (!reading) {
    setting.fail("XPPAUT reads only a plain number in a set, but this one has ",
                 quote(concat(name, '=', text)), ". Choose with --values.");
  }
  return reading == Reading::xppaut ? leading_number(text) : setting.number(text);
}

void apply_preset(Study& study, const Setting& setting, std::optional<Reading> reading,
                  const Notify& notify) {
  const Targets targets(study.model, false);
  std::vector<std::string> names;
  for (const Preset& preset : study.model.presets) {
    names.push_back(preset.name);
    if (lower_case(preset.name) != lower_case(setting.value)) continue;
    for (const auto& [name, text] : preset.items) {
      if (!study.model.names.contains(lower_case(name))) {
        notify(
            Remark::warning("preset_item_ignored", "the set's ", quote(name),
                            " is no name of the model, so it is ignored as an option of XPPAUT's"));
        continue;
      }
      assign(study.model, targets.require(name, setting),
             preset_value(name, text, reading, setting));
    }
    return;
  }
  setting.fail(
      "the model has no such set.", suggestion(setting.value, names),
      names.empty() ? " It has none." : concat(" It has ", printable(join(names, ", ")), '.'));
}

/// The ranges of `frozen` variables are passed over.
void read_box(const Setting& setting, const Targets& targets,
              const std::vector<std::string>& frozen, Box& box) {
  constexpr std::string_view form = "VAR=LOW:HIGH, as in x=0:1,y=0:2";
  for (const auto& [name, range] : split_assignments(setting, form)) {
    const Target target = targets.require(name, setting);
    if (std::ranges::count(frozen, targets.name(target)) > 0) continue;
    if (!target.is_start) setting.fail(quote(name), " is a parameter, but a box holds states");
    const std::vector<std::string> ends = split_outside_parentheses(range, ':');
    if (ends.size() != 2) setting.fail("write ", form);
    const Interval interval{setting.number(ends[0]), setting.number(ends[1])};
    if (!(interval.low < interval.high) || !std::isfinite(interval.high - interval.low)) {
      setting.fail("the low end of ", quote(name), " must be below its high end");
    }
    box[target.index] = interval;
  }
}

/// Applies set and vary in order. The command line overrides a job file name by name.
class ValueReader {
 public:
  ValueReader(Study& study, std::int64_t default_count)
      : study_(study), targets_(study.targets()), default_count_(default_count) {}

  void read(const Setting& setting) {
    if (setting.name == "box") read_box(setting, targets_, study_.model.options.frozen, study_.box);
    if (setting.name == "vary") vary(setting);
    if (setting.name == "seed") read_seed(setting);
    if (setting.name != "set") return;
    for (const auto& [name, value] : split_assignments(setting, "NAME=VALUE, as in a=3.9,x=0.2")) {
      const Target target = targets_.require(name, setting);
      claim(target, setting);
      std::erase_if(study_.axes, [&](const Axis& axis) { return axis.target == target; });
      assign(study_.model, target, setting.number(value));
    }
  }

  /// `copy` is a job file's own copy of the table, if it has one.
  void read_table(const Setting& setting, const Setting* copy) {
    const bool is_copied = copy != nullptr && !setting.origin.empty();
    study_.points = is_copied ? parse_points(copy->value, setting.value, targets_)
                              : read_points(setting.input_path(), targets_);
    for (const Target target : study_.points.columns) {
      const auto earlier = claims_.find(target);
      if (earlier == claims_.end()) continue;
      if (earlier->second->name == "set" && !earlier->second->origin.empty() &&
          setting.origin.empty()) {
        continue;
      }
      setting.fail("it has a column for ", quote(targets_.name(target)), ", which ",
                   earlier->second->label(), " also gives");
    }
  }

 private:
  /// It also chooses the starts, so it yields to a --set or --vary of the seed from the same place.
  void read_seed(const Setting& setting) {
    const Target seed{false, study_.model.seed};
    const auto claim = claims_.find(seed);
    if (seed.index < 0 ||
        (claim != claims_.end() && claim->second->origin.empty() == setting.origin.empty()))
      return;
    assign(study_.model, seed, setting.number_in(0, limits::largest_seed, true));
  }

  void vary(const Setting& setting) {
    const Axis axis = parse_axis(setting, targets_, default_count_);
    claim(axis.target, setting);
    const auto same = std::ranges::find(study_.axes, axis.target, &Axis::target);
    (same == study_.axes.end() ? study_.axes.emplace_back() : *same) = axis;
    if (study_.axes.size() > max_axes) setting.fail("a grid has at most ", max_axes, " axes");
  }

  void claim(Target target, const Setting& setting) {
    if (target == study_.step()) study_.chooses_step = false;
    const Setting* earlier = std::exchange(claims_[target], &setting);
    if (earlier == nullptr || earlier->origin.empty() != setting.origin.empty()) return;
    if (earlier->name == "set" && setting.name == "set") return;
    setting.fail(quote(targets_.name(target)), " is already given by ", earlier->label());
  }

  Study& study_;
  Targets targets_;
  std::int64_t default_count_;
  std::map<Target, const Setting*> claims_;
};

}  // namespace

bool Study::varies(Target target) const {
  return std::ranges::count(axes, target, &Axis::target) +
             std::ranges::count(points.columns, target) >
         0;
}

Study make_study(const Settings& settings, const Notify& notify, std::int64_t default_count) {
  Study study;
  study.model = model_of(settings);
  for (const Remark& remark : study.model.remarks) notify(remark);
  study.scheme = scheme_of(settings);
  if (study.scheme != Scheme::none) {
    study.flow = study.model;
    study.model = discretize(study.model, study.scheme);
    study.has_step = true;
    if (study.model.names.contains("h")) {
      notify(Remark::warning(
          "step_renamed", "the model has its own 'h', so the scheme's step is called 'step' only"));
    }
  }
  add_step_for_noise(study);
  study.box.resize(study.model.dimension());
  study.default_box = study.box;
  if (const auto hint = study.model.hints.find("box"); hint != study.model.hints.end()) {
    read_box({"box", hint->second, study.model.name}, study.targets(), study.model.options.frozen,
             study.default_box);
  }
  if (const Setting* preset = settings.find("preset"))
    apply_preset(study, *preset, model_options(settings).reading, notify);
  ValueReader reader(study, default_count);
  for (const Setting& setting : settings.all()) reader.read(setting);
  if (const Setting* points = settings.find("points")) {
    reader.read_table(*points, settings.find("points-text"));
  }
  check_seeds(study);
  study.chooses_step = study.chooses_step && !study.varies(study.step());
  for (Variable& variable : study.model.variables) {
    if (variable.start_formula >= 0)
      variable.start = Interpreter(study.model.graph,
                                   {variable.start_formula})({study.model.parameter_values()})[0];
  }
  return study;
}

std::string box_text(const Model& model, const Box& box) {
  std::vector<std::string> ranges;
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (const auto& range = box[i]) {
      ranges.push_back(concat(model.variables[i].name, '=', range->low, ':', range->high));
    }
  }
  return join(ranges, ",");
}

}  // namespace orbitscan
