#include "engine/model/model.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

template <class Item, class Field>
std::vector<Field> each(const std::vector<Item>& items, Field Item::*field) {
  std::vector<Field> fields;
  fields.reserve(items.size());
  for (const Item& item : items) fields.push_back(item.*field);
  return fields;
}

}  // namespace

std::vector<NodeId> Model::equations() const { return each(variables, &Variable::equation); }
std::vector<NodeId> Model::auxiliary_values() const { return each(auxiliaries, &Auxiliary::value); }
std::vector<double> Model::parameter_values() const { return each(parameters, &Parameter::value); }
std::vector<double> Model::start() const { return each(variables, &Variable::start); }

bool Model::is_forced() const {
  return std::ranges::any_of(variables, [this](const Variable& variable) {
    return graph.depends(variable.equation, on_time);
  });
}

std::vector<std::string> Model::variable_names() const { return each(variables, &Variable::name); }

std::vector<std::string> Model::output_names() const {
  std::vector<std::string> names = variable_names();
  for (const Auxiliary& auxiliary : auxiliaries) names.push_back(auxiliary.name);
  return names;
}

}  // namespace orbitscan
