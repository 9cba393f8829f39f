#include "engine/sweep/grid.hpp"
#include "engine/support/encoding.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

/// One that netCDF, MATLAB and Python all take.
std::string name_from(std::string_view heading) {
  constexpr std::size_t longest = 50;
  std::string name = lower_case(heading.substr(0, longest));
  std::ranges::replace_if(
      name, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); }, '_');
  return name;
}

}  // namespace

Grid::Grid(const Study& study, bool both_directions, const PointTable* starts)
    : study_(study), parameters_(study.model.parameter_values()), start_(study.model.start()) {
  std::vector<NodeId> formulas;
  for (int i = 0; i < study.model.dimension(); ++i) {
    const bool is_spread =
        starts != nullptr && std::ranges::count(starts->columns, Target{true, i}) > 0;
    const NodeId formula = study.model.variables[i].start_formula;
    if (formula < 0 || study.varies({true, i}) || is_spread) continue;
    formula_starts_.push_back(i);
    formulas.push_back(formula);
  }
  if (!formulas.empty())
    start_formulas_ = std::make_shared<Interpreter>(study.model.graph, formulas);
  double points = 1;
  const auto add = [&](GridAxis axis, std::int64_t size) {
    if (size == 0) return;
    axes_.push_back(std::move(axis));
    shape_.push_back(size);
    points *= static_cast<double>(size);
  };
  for (const Axis& axis : study.axes) add({&axis, nullptr, ""}, axis.count);
  add({nullptr, &study.points, "point"}, study.points.rows());
  direction_axis_ = axes_.size();
  add({nullptr, nullptr, "direction"}, both_directions ? 2 : 0);
  add({nullptr, starts, "start"}, starts == nullptr ? 0 : starts->rows());
  if (points > max_points) {
    throw InputError("the grid has ", to_text(points, 3), " points, and the limit is ", max_points);
  }
}

bool Grid::varies_start(std::size_t axis) const {
  const GridAxis& entry = axes_[axis];
  if (entry.range != nullptr) return entry.range->target.is_start;
  return entry.table != nullptr && std::ranges::all_of(entry.table->columns, &Target::is_start);
}

void Grid::fill(const Indices& position, std::span<double> parameters,
                std::span<double> start) const {
  std::ranges::copy(parameters_, parameters.begin());
  std::ranges::copy(start_, start.begin());
  const auto set = [&](Target target, double value) {
    (target.is_start ? start : parameters)[target.index] = value;
  };
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    if (const Axis* range = axes_[i].range) set(range->target, range->value(position[i]));
    if (const PointTable* table = axes_[i].table) {
      const std::size_t width = table->columns.size();
      for (std::size_t k = 0; k < width; ++k) {
        set(table->columns[k], table->values[position[i] * width + k]);
      }
    }
  }
  if (formula_starts_.empty()) return;
  Interpreter formulas = *start_formulas_;
  const std::vector<double>& values = formulas({parameters});
  for (std::size_t k = 0; k < values.size(); ++k) start[formula_starts_[k]] = values[k];
}

Layout Grid::describe(std::string_view command, const OptionLines& options,
                      const std::set<std::string>& reserved) const {
  Layout layout;
  layout.attributes = provenance_attributes(command, study_, options);
  layout.identity = job_identity(command, study_, options);

  const Targets targets = study_.targets();
  std::set<std::string> taken = reserved;
  taken.insert({"point", "direction", "start"});
  for (const Variable& variable : study_.model.variables) taken.insert("start_" + variable.name);
  const auto name_for = [&](Target target) {
    if (target.is_start) return "start_" + targets.name(target);
    std::string name = targets.name(target);
    while (!taken.insert(name).second) name.insert(0, "param_");
    return name;
  };
  const auto label_for = [&](Target target) {
    return concat(target.is_start ? "starting " : "", targets.name(target));
  };

  for (std::size_t i = 0; i < axes_.size(); ++i) {
    const auto& [range, table, name] = axes_[i];
    Dimension& dimension = layout.dimensions.emplace_back(Dimension{name, shape_[i], name});
    if (range != nullptr) {
      dimension = {name_for(range->target), shape_[i], label_for(range->target),
                   [range = range](std::int64_t index) { return range->value(index); }};
      if (range->logarithmic) dimension.attributes.push_back({"spacing", "log"});
    } else if (table == nullptr) {
      dimension.labels = {"up", "down"};
    }
    for (std::size_t k = 0; table != nullptr && k < table->columns.size(); ++k) {
      const auto column = [table = table, k](std::int64_t row) {
        return table->values[row * table->columns.size() + k];
      };
      layout.datasets.push_back({name_for(table->columns[k]),
                                 {name},
                                 label_for(table->columns[k]),
                                 Type::float64,
                                 {},
                                 column});
    }
  }
  for (const auto& [heading, cells] : study_.points.labels) {
    std::string name = "label_" + name_from(heading);
    while (!taken.insert(name).second) name += '_';
    layout.datasets.push_back(
        {.name = name, .dimensions = {"point"}, .long_name = heading, .labels = cells});
  }
  return layout;
}

Dataset& add_grid_dataset(Layout& layout, std::size_t grid_axes, Dataset inner) {
  std::vector<std::string> dimensions;
  for (std::size_t axis = 0; axis < grid_axes; ++axis) {
    dimensions.push_back(layout.dimensions[axis].name);
  }
  inner.dimensions.insert(inner.dimensions.begin(), dimensions.begin(), dimensions.end());
  std::vector<std::string> coordinates;
  for (const Dataset& dataset : layout.datasets) {
    if (dataset.is_coordinate()) coordinates.push_back(dataset.name);
  }
  if (!coordinates.empty()) inner.attributes.push_back({"coordinates", join(coordinates, " ")});
  return layout.datasets.emplace_back(std::move(inner));
}

std::vector<Attribute> provenance_attributes(std::string_view command, const Study& study,
                                             const OptionLines& options) {
  const Model& model = study.model;
  std::vector<Attribute> attributes{
      {"kind", std::string(command)},
      {"system", model.is_flow ? "flow" : "map"},
      {"model_name", as_utf8(model.name)},
      {"model", model.text},
      {"job", job_file(command, study, options)},
      {"state_variables", Numbers{{static_cast<double>(model.dimension())}, Type::int32}}};
  for (int i = 0; i < std::ssize(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    if (!study.varies({false, i})) {
      attributes.push_back({"parameter_" + parameter.name, Numbers{{parameter.value}}});
    }
  }
  return attributes;
}

}  // namespace orbitscan
