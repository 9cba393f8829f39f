#include "engine/model/symmetry.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/delays.hpp"
#include "engine/model/interpreter.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {
namespace {

/// A model with more variables than this is left as it is.
constexpr int most_shifted_variables = 256;
/// Relative: two coefficients cancel.
constexpr double same_slope = 1e-10;

/// How a formula changes with a shift of each variable, apart from its waves. The time is the
/// variable after the last.
using Form = std::map<int, double>;

void add_form(Form& sum, const Form& other, double factor) {
  for (const auto& [i, slope] : other) {
    if (std::abs(sum[i] += factor * slope) <= same_slope * std::abs(factor * slope)) sum.erase(i);
  }
}

bool moves(const Graph& graph, NodeId id) { return graph.depends(id, on_variable | on_time); }

bool is_linear(const Graph& graph, const Node& node) {
  const auto [a, b, unused] = node.operands;
  if (node.op == Op::multiply) return !moves(graph, a) || !moves(graph, b);
  return node.op == Op::divide ? !moves(graph, b) : is_arithmetic(node.op);
}

bool is_periodic(const Graph& graph, const Node& node) {
  return is_wave(node.op) || node.op == Op::tan ||
         (node.op == Op::mod && !moves(graph, node.operands[1]));
}

/// The shifts under which some forms do not change, in reduced echelon form: each variable that is
/// not free, from the free ones.
class Shifts {
 public:
  void require_unchanged(const Form& form) {
    Form rest = form;
    for (const auto& [i, slope] : form) {
      if (!bound.contains(i)) continue;
      rest.erase(i);
      add_form(rest, bound[i], slope);
    }
    if (rest.empty()) return;
    // The first variable leads the others, and the time leads them all.
    auto chosen = std::prev(rest.end());
    if (chosen->first == time && rest.size() > 1) --chosen;
    const auto [follower, slope] = *chosen;
    rest.erase(chosen);
    Form own;
    add_form(own, rest, -1 / slope);
    for (auto& [i, leaders] : bound) {
      if (const auto entry = leaders.extract(follower)) add_form(leaders, own, entry.mapped());
    }
    bound[follower] = own;
  }

  [[nodiscard]] bool changes(const Form& form) const {
    Form change;
    for (const auto& [i, slope] : form)
      add_form(change, bound.contains(i) ? bound.at(i) : Form{{i, 1}}, slope);
    return !change.empty();
  }

  int time;
  std::map<int, Form> bound = {};
};

/// Adds what the model requires, at parameters in general position. Returns each node's form.
std::map<NodeId, Form> constrain(const Model& model, const std::vector<NodeId>& order, int trial,
                                 Shifts& shifts) {
  const Graph& graph = model.graph;
  std::vector<double> parameters;
  for (int k = 0; k < std::ssize(model.parameters); ++k)
    parameters.push_back(1 + kernel::generic_component(trial, k) / 2);
  std::vector<NodeId> fixed = order;
  std::erase_if(fixed, [&](NodeId id) { return moves(graph, id); });
  const std::vector<double> values = Interpreter(graph, fixed)({parameters});
  const auto value_of = [&](NodeId id) {
    return values[std::ranges::lower_bound(fixed, id) - fixed.begin()];
  };

  std::map<NodeId, Form> forms;
  for (const NodeId id : order) {
    const Node node = graph[id];
    const auto [a, b, c] = node.operands;
    Form& form = forms[id];
    if (!moves(graph, id) || is_periodic(graph, node)) continue;
    const bool is_scaled = node.op == Op::multiply || node.op == Op::divide;
    const double scale =
        is_scaled && is_linear(graph, node) ? value_of(moves(graph, a) ? b : a) : 1;
    if (arity(node.op) == 0) {
      form[node.op == Op::time ? shifts.time : node.index] = 1;
    } else if (!is_linear(graph, node) || !std::isnormal(scale)) {
      for (int k = 0; k < arity(node.op); ++k) shifts.require_unchanged(forms[node.operands[k]]);
    } else if (is_scaled) {
      add_form(form, forms[moves(graph, a) ? a : b], node.op == Op::divide ? 1 / scale : scale);
    } else {
      add_form(form, forms[a], node.op == Op::negate ? -1 : 1);
      if (node.op != Op::negate) add_form(form, forms[b], node.op == Op::add ? 1 : -1);
    }
  }
  const auto require = [&](int i, NodeId formula, bool moves_along) {
    Form form = forms[formula];
    if (moves_along) add_form(form, {{i, 1}}, -1);
    shifts.require_unchanged(form);
  };
  for (int i = 0; i < model.dimension(); ++i) {
    require(i, model.variables[i].equation, !model.is_flow);
    if (model.variables[i].wrap > 0) shifts.require_unchanged({{i, 1}});
  }
  for (const Reset& reset : model.resets) {
    for (const auto& [i, value] : reset.values) require(i, value, true);
  }
  return forms;
}

class Rewriter {
 public:
  Rewriter(Model& model, const std::vector<Offset>& offsets)
      : model_(model), graph_(model.graph), offsets_(offsets) {}

  /// The old variable, from the new ones.
  NodeId old_variable(int i) {
    NodeId sum = graph_.input(Op::variable, i);
    for (const Offset& offset : offsets_) {
      if (offset.follower == i)
        sum = graph_.add(sum,
                         graph_.multiply(graph_.constant(offset.weight), input_of(offset.leader)));
    }
    return sum;
  }

  /// Each formula is written with the leaders at 0, except in the waves for which `is_shifted`
  /// holds.
  template <class IsShifted>
  void run(const std::vector<NodeId>& order, IsShifted is_shifted) {
    std::map<NodeId, NodeId> whole{{-1, -1}};
    for (const NodeId id : order) {
      const Node node = graph_[id];
      const auto from = [&](std::map<NodeId, NodeId>& copies) {
        return graph_.make(node.op, copies[node.operands[0]], copies[node.operands[1]],
                           copies[node.operands[2]]);
      };
      if (arity(node.op) == 0) {
        whole[id] = node.op == Op::variable ? old_variable(node.index) : id;
        at_rest_[id] = is_leader(id) ? graph_.constant(0) : id;
        continue;
      }
      at_rest_[id] =
          from(is_periodic(graph_, node) && is_shifted(node.operands[0]) ? whole : at_rest_);
      whole[id] = is_linear(graph_, node) ? from(whole) : at_rest_[id];
    }

    std::map<int, NodeId> equations;
    for (int i = 0; i < model_.dimension(); ++i) equations[i] = model_.variables[i].equation;
    for (const auto& [i, equation] : differences(equations, 1, !model_.is_flow))
      model_.variables[i].equation = equation;
    for (Reset& reset : model_.resets) {
      reset = {reset.direction, at_rest_[reset.condition], at_rest_[reset.side],
               differences(reset.values, 0, true)};
    }
  }

 private:
  NodeId input_of(int leader) {
    return leader == Offset::time ? graph_.input(Op::time) : graph_.input(Op::variable, leader);
  }
  bool is_leader(NodeId id) {
    return std::ranges::any_of(offsets_,
                               [&](const Offset& offset) { return input_of(offset.leader) == id; });
  }

  /// From `formulas` for some of the old variables, those for the new ones. They `are_values`, or
  /// else rates. `of_time` is that for the time.
  std::map<int, NodeId> differences(const std::map<int, NodeId>& formulas, double of_time,
                                    bool are_values) {
    std::map<int, NodeId> result;
    for (const auto& [i, formula] : formulas) {
      const NodeId own = graph_.input(Op::variable, i);
      result[i] =
          are_values && is_leader(own) ? graph_.add(own, at_rest_[formula]) : at_rest_[formula];
    }
    for (const auto& [follower, leader, weight] : offsets_) {
      const NodeId lead = leader == Offset::time      ? graph_.constant(of_time)
                          : formulas.contains(leader) ? at_rest_[formulas.at(leader)]
                                                      : graph_.constant(0);
      if (graph_.is_constant(lead, 0)) continue;
      NodeId& own =
          result.try_emplace(follower, graph_.input(Op::variable, follower)).first->second;
      own = graph_.subtract(own, graph_.multiply(graph_.constant(weight), lead));
    }
    return result;
  }

  Model& model_;
  Graph& graph_;
  const std::vector<Offset>& offsets_;
  std::map<NodeId, NodeId> at_rest_{{-1, -1}};
};

}  // namespace

std::vector<Offset> measure_from_leaders(Model& model, std::vector<NodeId>& further) {
  if (model.dimension() > most_shifted_variables || has_delays(model)) return {};
  const std::vector<NodeId> order = model.graph.needed_by(model.dynamics());
  Shifts shifts{model.dimension()};
  // A shift that suits two unrelated sets of parameters suits all.
  constrain(model, order, 0, shifts);
  std::map<NodeId, Form> forms = constrain(model, order, 1, shifts);
  std::vector<Offset> offsets;
  for (const auto& [follower, leaders] : shifts.bound) {
    for (const auto& [leader, weight] : leaders)
      offsets.push_back({follower, leader == shifts.time ? Offset::time : leader, weight});
  }
  if (offsets.empty()) return offsets;

  Rewriter rewriter(model, offsets);
  const auto in_new_variables = [&](NodeId& root) {
    root = model.graph.rewrite({root}, [&](const Node& node) {
      return node.op == Op::variable ? rewriter.old_variable(node.index) : -1;
    })[0];
  };
  for (Auxiliary& auxiliary : model.auxiliaries) in_new_variables(auxiliary.value);
  std::ranges::for_each(further, in_new_variables);
  rewriter.run(order, [&](NodeId argument) { return shifts.changes(forms[argument]); });
  return offsets;
}

}  // namespace orbitscan
