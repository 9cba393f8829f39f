#include "engine/model/drift.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "engine/model/phase_terms.hpp"
#include "engine/model/traits.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

/// Variables times nodes. The angles of a larger model must be declared.
constexpr double most_angle_work = 5e7;

std::vector<int> variables_in(const Graph& graph, NodeId root) {
  std::vector<int> used;
  for (const NodeId id : graph.needed_by({root})) {
    if (graph[id].op == Op::variable) used.push_back(graph[id].index);
  }
  return used;
}

/// How formulas depend on one variable.
class AngleUse {
 public:
  AngleUse(const Graph& graph, const std::vector<NodeId>& order, int variable) {
    slopes_.resize(order.back() + 1);
    for (const NodeId id : order) slopes_[id] = slope_of(graph, graph[id], variable);
  }

  /// Of the node as a linear function of the variable, apart from periodic terms; NaN if it is
  /// none.
  [[nodiscard]] double slope(NodeId id) const { return slopes_[id]; }

  std::vector<double> periods;

 private:
  double slope_of(const Graph& graph, const Node& node, int variable) {
    if (arity(node.op) == 0) return node.op == Op::variable && node.index == variable ? 1 : 0;
    std::array<double, 3> slopes{};
    std::array<double, 3> numbers{missing, missing, missing};
    for (int k = 0; k < arity(node.op); ++k) {
      slopes[k] = slopes_[node.operands[k]];
      if (graph[node.operands[k]].op == Op::constant) numbers[k] = graph[node.operands[k]].value;
    }
    const auto [a, b, c] = slopes;
    if (a == 0 && b == 0 && c == 0) return 0;
    const auto periodic = [&](double period) {
      if (std::isnan(slopes[0] * period)) return missing;
      periods.push_back(period / slopes[0]);
      return 0.0;
    };
    // clang-format off
    switch (node.op) {
      case Op::negate: return -a;
      case Op::delay: return a;
      case Op::add: return a + b;
      case Op::subtract: return a - b;
      case Op::multiply: return b == 0 ? a * numbers[1] : b * numbers[0];
      case Op::divide: return a / numbers[1];
      case Op::sin: case Op::cos: return periodic(2 * std::numbers::pi);
      case Op::tan: return periodic(std::numbers::pi);
      case Op::mod: return periodic(numbers[1]);
      default: return missing;
    }
    // clang-format on
  }

  std::vector<double> slopes_;
};

class CoreFinder {
 public:
  CoreFinder(const Model& model, std::vector<Offset> offsets)
      : whole_(model), core_{model}, graph_(core_.model.graph), kinds_(model.dimension()) {
    core_.judges_open = !offsets.empty();
    core_.offsets = std::move(offsets);
    for (int i = 0; i < model.dimension(); ++i) rates_.push_back(rate_of(i));
  }

  std::optional<Core> run(const CoreRequest& request) {
    find_counters();
    if (request.takes_angles) find_angles();
    for (int i = 0; i < whole_.dimension(); ++i) {
      if (kinds_[i] == Kind::plain && is_free(i) && !is_reset(i) &&
          !graph_.depends(rates_[i], on_variable | on_time))
        kinds_[i] = Kind::clock;
    }
    if (std::ranges::none_of(kinds_, is_kept)) std::ranges::fill(kinds_, Kind::plain);
    if (std::ranges::count(kinds_, Kind::plain) == whole_.dimension() && core_.offsets.empty())
      return std::nullopt;
    // After many turns, the rounding of an angle is wider than a narrow pulse allows its tangent
    // vectors.
    if (whole_.is_flow && core_.judges_open)
      core_.judges_all = !phase_terms(graph_, whole_).empty();
    assemble(request);
    return std::move(core_);
  }

 private:
  enum class Kind : std::uint8_t { plain, angle, counter, clock };

  static bool is_kept(Kind kind) { return kind == Kind::plain || kind == Kind::angle; }
  [[nodiscard]] bool is_free(int i) const {
    return rates_[i] >= 0 && whole_.variables[i].wrap == 0;
  }

  [[nodiscard]] bool is_reset(int i) const {
    return std::ranges::any_of(whole_.resets,
                               [i](const Reset& reset) { return reset.values.contains(i); });
  }

  NodeId rate_of(int i) {
    const NodeId equation = whole_.variables[i].equation;
    return whole_.is_flow ? equation : added_to(i, equation);
  }

  /// The other terms of a sum in which variable `i` itself is added; else -1.
  NodeId added_to(int i, NodeId rest) {
    const NodeId own = graph_.input(Op::variable, i);
    NodeId rate = graph_.constant(0);
    const auto leads_to_own = [&](NodeId id) { return id == own || holds_term(id, own); };
    while (rest != own) {
      const Node node = graph_[rest];
      const auto [a, b, unused] = node.operands;
      if (node.op == Op::add && leads_to_own(b)) {
        rate = graph_.add(rate, a);
        rest = b;
      } else if (node.op == Op::add || node.op == Op::subtract) {
        rate = graph_.make(node.op, rate, b);
        rest = a;
      } else {
        return -1;
      }
    }
    return rate;
  }

  [[nodiscard]] bool holds_term(NodeId sum, NodeId term) const {
    std::set<NodeId> open{sum};
    while (!open.empty() && *open.rbegin() > term) {
      const Node node = graph_[open.extract(*open.rbegin()).value()];
      if (node.op == Op::add || node.op == Op::subtract) open.insert(node.operands[0]);
      if (node.op == Op::add) open.insert(node.operands[1]);
    }
    return open.contains(term);
  }

  /// A variable that only counters depend on is one too.
  void find_counters() {
    std::vector<std::vector<int>> uses;
    std::vector<int> users(kinds_.size());
    for (int i = 0; i < whole_.dimension(); ++i) {
      uses.push_back(
          variables_in(graph_, rates_[i] >= 0 ? rates_[i] : whole_.variables[i].equation));
      for (const Reset& reset : whole_.resets) {
        if (!reset.values.contains(i)) continue;
        // One that is overwritten forgets its past, and so has no exponent of 0.
        const NodeId added = added_to(i, reset.values.at(i));
        for (const NodeId root :
             {reset.condition, added >= 0 ? added : graph_.input(Op::variable, i),
              added >= 0 ? added : reset.values.at(i)})
          std::ranges::copy(variables_in(graph_, root), std::back_inserter(uses.back()));
      }
      for (const int used : uses.back()) ++users[used];
    }
    for (bool has_found = true; std::exchange(has_found, false);) {
      for (int i = 0; i < whole_.dimension(); ++i) {
        if (kinds_[i] != Kind::plain || users[i] > 0 || !is_free(i)) continue;
        kinds_[i] = Kind::counter;
        for (const int used : uses[i]) --users[used];
        has_found = true;
      }
    }
  }

  /// A map's equation without the `mod` that takes its angle round.
  [[nodiscard]] NodeId unwrapped(int i) const {
    NodeId equation = whole_.variables[i].equation;
    while (!whole_.is_flow && whole_.variables[i].wrap > 0 && graph_[equation].op == Op::mod)
      equation = graph_[equation].operands[0];
    return equation;
  }

  void find_angles() {
    std::vector<NodeId> roots;
    for (int i = 0; i < whole_.dimension(); ++i) {
      if (kinds_[i] != Kind::counter) roots.push_back(whole_.variables[i].equation);
    }
    std::ranges::copy(whole_.reset_formulas(), std::back_inserter(roots));
    const std::vector<NodeId> order = graph_.needed_by(roots);
    const bool is_affordable = static_cast<double>(order.size() * roots.size()) <= most_angle_work;
    for (int i = 0; i < whole_.dimension() && is_affordable; ++i) {
      if (kinds_[i] == Kind::counter || is_reset(i) ||
          (rates_[i] >= 0 && graph_.is_constant(rates_[i], 0)))
        continue;
      const AngleUse use(graph_, order, i);
      Variable& variable = core_.model.variables[i];
      if (!whole_.is_flow && use.slope(unwrapped(i)) != 1) continue;
      if (variable.wrap == 0) {
        const auto is_periodic = [&](NodeId root) {
          return use.slope(root) == 0 || (!whole_.is_flow && root == variable.equation);
        };
        if (!std::ranges::all_of(roots, is_periodic)) continue;
        variable.wrap = common_period(use.periods);
        if (variable.wrap == 0) continue;
        core_.judges_open = true;
      }
      kinds_[i] = Kind::angle;
      if (rates_[i] < 0) rates_[i] = graph_.subtract(unwrapped(i), graph_.input(Op::variable, i));
    }
  }

  void assemble(const CoreRequest& request) {
    Model& model = core_.model;
    std::vector<NodeId> stand_ins;
    std::vector<Variable> variables;
    model.auxiliaries.clear();
    model.lookups.clear();
    if (request.auxiliary >= 0)
      model.auxiliaries.push_back({"sampled", whole_.auxiliaries[request.auxiliary].value});
    for (int i = 0; i < whole_.dimension(); ++i) {
      Variable variable = kinds_[i] == Kind::angle ? model.variables[i] : whole_.variables[i];
      stand_ins.push_back(stand_in_for(i));
      if (!model.is_flow && variable.wrap != whole_.variables[i].wrap)
        variable.equation = graph_.make(Op::mod, variable.equation, graph_.constant(variable.wrap));
      if (is_kept(kinds_[i])) variables.push_back(variable);
      core_.judges_all |=
          !is_kept(kinds_[i]) && std::ranges::count(core_.offsets, i, &Offset::leader) == 0;
      if (kinds_[i] == Kind::plain || (graph_.is_constant(rates_[i], 0) && !is_reset(i))) continue;
      if (!is_kept(kinds_[i])) core_.drifting.push_back(i);
      // The rate of a counter that a reset or another counter feeds is not known in the core.
      if (is_reset(i) || std::ranges::any_of(variables_in(graph_, rates_[i]), [&](int used) {
            return kinds_[used] == Kind::counter;
          }))
        continue;
      core_.rated.push_back(i);
      model.auxiliaries.push_back({variable.name, rates_[i]});
    }
    model.variables = std::move(variables);
    core_.removed = whole_.dimension() - model.dimension();

    std::vector<NodeId> roots = model.equations();
    std::ranges::copy(model.auxiliary_values(), std::back_inserter(roots));
    for (Reset& reset : model.resets) {
      std::map<int, NodeId> values;
      for (const auto& [i, value] : reset.values) {
        if (is_kept(kinds_[i])) values[graph_[stand_ins[i]].index] = value;
      }
      reset.values = std::move(values);
    }
    std::erase_if(model.resets, [](const Reset& reset) { return reset.values.empty(); });
    std::ranges::copy(model.reset_formulas(), std::back_inserter(roots));
    for (const Reset& reset : model.resets) roots.push_back(reset.condition);
    std::ranges::copy(request.formulas, std::back_inserter(roots));
    roots = graph_.rewrite(roots, [&](const Node& node) {
      return node.op == Op::variable ? stand_ins[node.index] : -1;
    });
    auto next = roots.begin();
    for (Variable& variable : model.variables) variable.equation = *next++;
    for (Auxiliary& auxiliary : model.auxiliaries) auxiliary.value = *next++;
    for (Reset& reset : model.resets) {
      reset.side = *next++;
      for (auto& [i, value] : reset.values) value = *next++;
    }
    for (Reset& reset : model.resets) reset.condition = *next++;
    core_.formulas.assign(next, roots.end());
  }

  NodeId stand_in_for(int i) {
    if (kinds_[i] == Kind::counter) return graph_.constant(0);
    if (kinds_[i] != Kind::clock) {
      core_.kept.push_back(i);
      return graph_.input(Op::variable, static_cast<int>(core_.kept.size()) - 1);
    }
    std::vector<Parameter>& parameters = core_.model.parameters;
    const NodeId start = graph_.input(Op::parameter, static_cast<int>(parameters.size()));
    parameters.push_back({whole_.variables[i].name, whole_.variables[i].start});
    core_.clocks.push_back(i);
    if (graph_.is_constant(rates_[i], 0)) return start;
    return graph_.add(start, graph_.multiply(rates_[i], graph_.input(Op::time)));
  }

  const Model& whole_;
  Core core_;
  Graph& graph_;
  std::vector<Kind> kinds_;
  std::vector<NodeId> rates_;
};

}  // namespace

std::optional<Core> core_of(const Model& model, const CoreRequest& request) {
  Model relative = model;
  CoreRequest own = request;
  std::vector<Offset> offsets =
      request.takes_angles ? measure_from_leaders(relative, own.formulas) : std::vector<Offset>();
  return CoreFinder(relative, std::move(offsets)).run(own);
}

}  // namespace orbitscan
