#include "engine/model/model.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/interpreter.hpp"
#include "engine/support/missing.hpp"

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

std::vector<double> Model::wraps() const { return each(variables, &Variable::wrap); }

std::vector<NodeId> Model::reset_formulas() const {
  std::vector<NodeId> roots;
  for (const Reset& reset : resets) {
    roots.push_back(reset.side);
    for (const auto& [variable, value] : reset.values) roots.push_back(value);
  }
  return roots;
}

std::vector<NodeId> Model::dynamics() const {
  std::vector<NodeId> roots = equations();
  std::ranges::copy(reset_formulas(), std::back_inserter(roots));
  return roots;
}

std::vector<NodeId> Model::formulas() const {
  std::vector<NodeId> roots = dynamics();
  std::ranges::copy(auxiliary_values(), std::back_inserter(roots));
  return roots;
}

void Model::rewrite(const std::function<NodeId(const Node&)>& rule) {
  std::vector<NodeId*> places;
  for (Variable& variable : variables) places.push_back(&variable.equation);
  for (Auxiliary& auxiliary : auxiliaries) places.push_back(&auxiliary.value);
  for (Reset& reset : resets) {
    places.insert(places.end(), {&reset.side, &reset.condition});
    for (auto& [variable, value] : reset.values) places.push_back(&value);
  }
  std::vector<NodeId> roots;
  roots.reserve(places.size());
  for (const NodeId* place : places) roots.push_back(*place);
  roots = graph.rewrite(roots, rule);
  for (std::size_t k = 0; k < roots.size(); ++k) *places[k] = roots[k];
}

bool Model::has_timed_resets() const {
  return std::ranges::any_of(reset_formulas(),
                             [this](NodeId id) { return graph.depends(id, on_time); });
}

bool Model::is_forced() const {
  return has_timed_resets() || std::ranges::any_of(variables, [this](const Variable& variable) {
           return graph.depends(variable.equation, on_time);
         });
}

bool Model::is_forced_at(std::span<const double> values) const {
  return uses_at(values, [](const Node& node, const Node&) { return node.op == Op::time; });
}

bool Model::uses_at(std::span<const double> values,
                    const std::function<bool(const Node&, const Node&)>& is_source) const {
  if (!is_forced()) return false;
  struct Known {
    double value = missing;  // unless it moves
    bool uses_source = false;
  };
  std::vector<NodeId> roots = dynamics();
  std::erase_if(roots, [this](NodeId id) { return !graph.depends(id, on_time); });
  const Program program(graph, roots);
  std::vector<Known> known(program.nodes.size());
  for (std::size_t i = 0; i < known.size(); ++i) {
    const Node& node = program.nodes[i];
    std::array<Known, 3> x{};
    for (int k = 0; k < arity(node.op); ++k) x[k] = known[node.operands[k]];
    const bool vanishes = (node.op == Op::multiply && (x[0].value == 0 || x[1].value == 0)) ||
                          (node.op == Op::divide && x[0].value == 0);
    const auto is_known = [](const Known& operand) { return !std::isnan(operand.value); };
    if (node.op == Op::parameter || node.op == Op::constant || vanishes) {
      known[i].value = node.op == Op::parameter ? values[node.index] : node.value;
    } else if (node.op == Op::select && is_known(x[0])) {
      known[i] = x[x[0].value != 0 ? 1 : 2];
    } else if (arity(node.op) > 0 && std::all_of(x.begin(), x.begin() + arity(node.op), is_known)) {
      known[i].value = program.tables.apply(node.op, x[0].value, x[1].value, x[2].value);
    } else {
      known[i].uses_source = is_source(node, program.nodes[node.operands[1]]) ||
                             std::ranges::any_of(x, &Known::uses_source);
    }
  }
  return std::ranges::any_of(program.outputs, [&](int place) { return known[place].uses_source; });
}

std::vector<std::string> Model::variable_names() const { return each(variables, &Variable::name); }

std::vector<std::string> Model::output_names() const {
  std::vector<std::string> names = variable_names();
  for (const Auxiliary& auxiliary : auxiliaries) names.push_back(auxiliary.name);
  return names;
}

}  // namespace orbitscan
