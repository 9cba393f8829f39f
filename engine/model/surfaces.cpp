#include "engine/model/surfaces.hpp"

#include <algorithm>

#include "engine/model/contacts.hpp"
#include "engine/model/derivative.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {
namespace {

using kernel::Control;

/// Surfaces see the time this much ahead, relatively. So a reset at a round time has fired when a
/// run or a period ends there, whatever the rounding, just as one at the start counts as over.
constexpr double time_lead = 0x1p-44;

bool is_step(Op op) {
  return op == Op::sign || op == Op::heaviside || op == Op::less || op == Op::less_equal ||
         op == Op::floor || op == Op::mod;
}

bool is_kink(const Graph& graph, NodeId id) {
  const Op op = graph[id].op;
  return (op == Op::abs || op == Op::min || op == Op::max) && graph.depends(id, on_variable);
}

/// The nodes whose jumps are located, operands first.
std::vector<NodeId> switches_of(const Graph& graph, const Model& model) {
  std::vector<NodeId> roots = model.equations();
  std::set<NodeId> moves_surface;
  for (const Reset& reset : model.resets) moves_surface.insert(roots.emplace_back(reset.side));
  const std::vector<NodeId> order = graph.needed_by(roots);
  std::vector<NodeId> switches;
  for (auto id = order.rbegin(); id != order.rend(); ++id) {
    const Node node = graph[*id];
    const bool is_inside = moves_surface.contains(*id);
    const bool is_switch =
        is_step(node.op) && graph.depends(*id, on_variable | (is_inside ? on_time : 0));
    if (is_switch) switches.push_back(*id);
    if (is_switch || is_inside) moves_surface.insert(node.operands.begin(), node.operands.end());
  }
  std::ranges::reverse(switches);
  return switches;
}

class SurfaceHolder {
 public:
  SurfaceHolder(Graph& graph, const Model& model, bool holds_kinks) : g_(graph), model_(model) {
    for (const NodeId id : switches_of(graph, model)) add_switch(id, true);
    jumps_ = static_cast<int>(surfaces_.size());
    // A kink on a jump is always held, as in sign(v) / (1 + abs(v)), or steps would shrink before
    // it.
    for (const NodeId id : graph.needed_by(model.equations())) {
      if (is_kink(graph, id)) add_switch(id, holds_kinks);
    }
  }

  Surfaces run(bool slides) {
    Held held = hold(control(Control::is_held), slides ? -1 : 0);
    Surfaces result;
    result.kinks = static_cast<int>(surfaces_.size()) - jumps_;
    for (const NodeId equation : model_.equations()) result.equations.push_back(held.now[equation]);
    for (const Surface& surface : surfaces_) {
      result.arguments.push_back(argument(surface, held.ahead));
      result.is_floor.push_back(surface.is_floor ? 1 : 0);
    }
    result.is_contact.resize(surfaces_.size() + 1);
    for (const Reset& reset : model_.resets) {
      if (!switches_.contains(reset.side) || !is_impact(model_, reset)) continue;
      const int k = switches_.at(reset.side).surface;
      result.is_contact[k] = 1;
      contacts_.try_emplace(k, g_, reset, result.equations);
    }
    if (slides) slide(result);
    for (std::size_t k = 0; k < result.arguments.size(); ++k)
      result.modes.push_back(
          g_.make(result.is_floor[k] != 0 ? Op::floor : Op::sign, result.arguments[k]));
    result.is_armed.resize(2 * result.modes.size());
    for (const Reset& reset : model_.resets) {
      if (!switches_.contains(reset.side)) continue;
      const auto [k, is_reversed] = switches_.at(reset.side);
      if (reset.direction >= 0) result.is_armed[2 * k + (is_reversed ? 1 : 0)] = 1;
      if (reset.direction <= 0) result.is_armed[2 * k + (is_reversed ? 0 : 1)] = 1;
    }
    if (!model_.resets.empty()) result.reset = after_resets(result);
    return result;
  }

 private:
  /// Its argument is a - b, or a / b for a floor.
  struct Surface {
    NodeId a;
    NodeId b;
    bool is_floor;
    bool operator==(const Surface&) const = default;
  };
  /// The copies of the nodes: for the equations, and for the surfaces.
  struct Held {
    std::map<NodeId, NodeId> now{{-1, -1}};
    std::map<NodeId, NodeId> ahead{{-1, -1}};
  };
  struct Switch {
    int surface;
    bool is_reversed;
  };

  /// heav(x - a), a < x and sign(a - x) all share one surface, along which an orbit may slide.
  void add_switch(NodeId id, bool may_be_new) {
    const Node node = g_[id];
    Surface surface{node.operands[0], node.operands[1], node.op == Op::floor || node.op == Op::mod};
    if (arity(node.op) == 1) surface.b = surface.is_floor ? one_ : zero_;
    bool is_reversed = false;
    if (!surface.is_floor) {
      for (Node u = g_[surface.a]; surface.b == zero_ && u.op == Op::negate; u = g_[surface.a]) {
        surface.a = u.operands[0];
        is_reversed = !is_reversed;
      }
      const Node u = g_[surface.a];
      if (surface.b == zero_ && u.op == Op::subtract)
        surface = {u.operands[0], u.operands[1], false};
      if (surface.b == zero_ && u.op == Op::add) {
        const int moving = g_.depends(u.operands[0], on_variable | on_time) ? 0 : 1;
        surface = {u.operands[moving], g_.negate(u.operands[1 - moving]), false};
      }
      if (std::ranges::count(surfaces_, Surface{surface.b, surface.a, false}) > 0) {
        std::swap(surface.a, surface.b);
        is_reversed = !is_reversed;
      }
    }
    const auto place = std::ranges::find(surfaces_, surface) - surfaces_.begin();
    if (place == std::ssize(surfaces_) && !may_be_new) return;
    if (place == std::ssize(surfaces_)) surfaces_.push_back(surface);
    switches_[id] = {static_cast<int>(place), is_reversed};
  }

  NodeId control(int index) { return g_.input(Op::variable, model_.dimension() + index); }
  NodeId held_mode(int k) { return control(Control::first_mode + k); }
  NodeId is_control(int index, int value) {
    return g_.make(Op::equal, control(index), g_.constant(value));
  }
  NodeId is_slid_along(int k) { return is_control(Control::surface, k + 1); }
  NodeId select(NodeId where, NodeId a, NodeId b) { return g_.make(Op::select, where, a, b); }
  NodeId less(NodeId a, NodeId b) { return g_.make(Op::less, a, b); }

  NodeId argument(const Surface& surface, std::map<NodeId, NodeId>& held) {
    const auto of = [&](NodeId id) {
      if (held.contains(id)) return held[id];
      return g_[id].op == Op::negate ? g_.negate(held.at(g_[id].operands[0])) : id;
    };
    return g_.make(surface.is_floor ? Op::divide : Op::subtract, of(surface.a), of(surface.b));
  }

  NodeId mode_of(const Surface& surface, std::map<NodeId, NodeId>& held) {
    return g_.make(surface.is_floor ? Op::floor : Op::sign, argument(surface, held));
  }

  /// Each node with its switches in their held modes, where `is_held`. The surface that is slid
  /// along has the mode `side`, unless that is 0.
  Held hold(NodeId is_held, int side) {
    Held held;
    for (const NodeId id : g_.needed_by(model_.dynamics())) {
      const Node node = g_[id];
      const auto found = switches_.find(id);
      NodeId mode = -1;
      if (found != switches_.end()) {
        const auto [k, is_reversed] = found->second;
        mode = select(is_held, held_mode(k), mode_of(surfaces_[k], held.ahead));
        if (side != 0 && k < jumps_ && !surfaces_[k].is_floor)
          mode = select(is_slid_along(k), g_.constant(side), mode);
        if (is_reversed) mode = g_.negate(mode);
      }
      for (std::map<NodeId, NodeId>* copies : {&held.now, &held.ahead}) {
        const auto of = [&](int operand) { return copies->at(node.operands[operand]); };
        const NodeId copy = arity(node.op) == 0 ? id : g_.make(node.op, of(0), of(1), of(2));
        (*copies)[id] = mode < 0 ? copy : switch_value(mode, node.op, of(0), of(1), copy);
      }
      if (node.op == Op::time) held.ahead[id] = g_.multiply(id, g_.constant(1 + time_lead));
    }
    return held;
  }

  NodeId switch_value(NodeId mode, Op op, NodeId a, NodeId b, NodeId free) {
    const auto by_side = [&](NodeId below, NodeId above) {
      return select(less(mode, zero_), below, select(less(zero_, mode), above, free));
    };
    // clang-format off
    switch (op) {
      case Op::abs: return by_side(g_.negate(a), a);
      case Op::min: return by_side(a, b);
      case Op::max: return by_side(b, a);
      case Op::heaviside: return g_.make(Op::less_equal, zero_, mode);
      case Op::less: case Op::less_equal: return g_.make(op, mode, zero_);
      case Op::mod: return select(less(zero_, b), g_.subtract(a, g_.multiply(b, mode)), free);
      default: return mode;
    }
    // clang-format on
  }

  /// Filippov, "Differential Equations with Discontinuous Righthand Sides", 1988: the mixture of
  /// the rates on the two sides that keeps to the surface.
  void slide(Surfaces& result) {
    std::map<NodeId, NodeId> above = hold(control(Control::is_held), 1).now;
    const std::vector<NodeId> low = result.equations;
    std::vector<NodeId> high;
    for (const NodeId equation : model_.equations()) high.push_back(above[equation]);
    NodeId height = zero_;
    for (int k = 0; k < jumps_; ++k) height = select(is_slid_along(k), result.arguments[k], height);
    const std::vector<NodeId> rises_below = rates_along_flow(g_, result.arguments, low);
    const std::vector<NodeId> rises_above = rates_along_flow(g_, result.arguments, high);
    const NodeId from_below = rates_along_flow(g_, {height}, low)[0];
    const NodeId from_above = rates_along_flow(g_, {height}, high)[0];
    const NodeId pull = g_.multiply(control(Control::pull), height);
    const NodeId share = g_.divide(g_.add(from_below, pull), g_.subtract(from_below, from_above));
    const NodeId is_sliding = control(Control::surface);
    for (std::size_t i = 0; i < low.size(); ++i) {
      NodeId mixed = g_.add(low[i], g_.multiply(share, g_.subtract(high[i], low[i])));
      // On a surface such as v = 0 that rate must cancel exactly: rounding would be all of v's
      // value.
      for (int k = 0; k < jumps_; ++k) {
        for (const double side : {1.0, -1.0}) {
          const auto signed_rate = [&](NodeId rate) {
            return g_.multiply(g_.constant(side), rate);
          };
          if (rises_below[k] == signed_rate(low[i]) && rises_above[k] == signed_rate(high[i]))
            mixed = select(is_slid_along(k), signed_rate(g_.negate(pull)), mixed);
        }
      }
      if (high[i] != low[i]) result.equations[i] = select(is_sliding, mixed, low[i]);
    }
    std::array normal_rates{from_below, from_above};
    for (const auto& [k, contact] : contacts_) {
      const std::vector<NodeId> held = contact.rates(control(Control::pull));
      for (std::size_t i = 0; i < low.size(); ++i)
        result.equations[i] = select(is_slid_along(k), held[i], result.equations[i]);
      normal_rates = {select(is_slid_along(k), one_, normal_rates[0]),
                      select(is_slid_along(k), contact.lift(), normal_rates[1])};
    }
    for (const NodeId normal_rate : normal_rates) {
      result.arguments.push_back(select(is_sliding, normal_rate, one_));
      result.is_floor.push_back(0);
    }
  }

  /// As in XPPAUT, a condition that jumps or underflows onto 0 has not risen through it.
  NodeId fires(const Reset& reset, NodeId side, const Surfaces& held) {
    const std::vector<NodeId>& modes = held.modes;
    const NodeId at_start = g_.multiply(is_control(Control::occasion, kernel::at_start),
                                        g_.make(Op::equal, side, zero_));
    if (!switches_.contains(reset.side)) return reset.direction == 0 ? at_start : zero_;
    const auto [k, is_reversed] = switches_.at(reset.side);
    const NodeId before = is_reversed ? g_.negate(held_mode(k)) : held_mode(k);
    if (contacts_.contains(k)) {  // a body may start on its floor
      const auto outwards = [&](NodeId sign) {
        return reset.direction < 0 ? sign : g_.negate(sign);
      };
      return g_.multiply(g_.make(Op::less_equal, zero_, outwards(before)),
                         g_.multiply(less(outwards(side), outwards(before)),
                                     g_.make(Op::less_equal, outwards(side), zero_)));
    }
    if (reset.direction < 0)
      return g_.multiply(less(zero_, before), g_.make(Op::less_equal, side, zero_));
    if (reset.direction > 0) {
      const NodeId speed = rates_along_flow(g_, {held.arguments[k]}, held.equations)[0];
      const NodeId is_passing =
          g_.multiply(g_.make(Op::equal, modes[k], zero_), less(zero_, g_.make(Op::abs, speed)));
      return g_.multiply(less(before, zero_), g_.add(less(zero_, side), is_passing));
    }
    NodeId reaches = g_.multiply(g_.make(Op::abs, before),
                                 g_.make(Op::less_equal, g_.multiply(before, side), zero_));
    if (g_[reset.condition].op == Op::mod) {  // which touches 0 as it turns over
      const int turn = switches_.at(reset.condition).surface;
      reaches = g_.make(Op::abs, g_.subtract(modes[turn], held_mode(turn)));
    }
    return g_.add(at_start,
                  g_.multiply(is_control(Control::occasion, kernel::at_crossing), reaches));
  }

  /// Resets that fire together do so in the order of the file.
  std::vector<NodeId> after_resets(const Surfaces& held) {
    std::vector<NodeId> state;
    state.reserve(model_.variables.size() + 1);
    for (int i = 0; i < model_.dimension(); ++i) state.push_back(g_.input(Op::variable, i));
    NodeId any = zero_;
    std::map<NodeId, NodeId> free = hold(zero_, 0).ahead;
    for (const Reset& reset : model_.resets) {
      NodeId fired = less(zero_, fires(reset, free[reset.side], held));
      const auto own = switches_.find(reset.side);
      if (own != switches_.end() && contacts_.contains(own->second.surface))
        fired = select(is_slid_along(own->second.surface), zero_, fired);
      any = g_.make(Op::max, any, fired);
      std::vector<NodeId> values;
      for (const auto& [i, value] : reset.values) values.push_back(value);
      values = g_.rewrite(values, [&](const Node& node) {
        return node.op == Op::variable ? state[node.index] : -1;
      });
      auto next = values.begin();
      for (const auto& [i, value] : reset.values) state[i] = select(fired, *next++, state[i]);
    }
    const NodeId lands = is_control(Control::occasion, kernel::at_contact);
    for (const auto& [k, contact] : contacts_) {
      const std::vector<NodeId> landed = contact.landed(control(Control::pull));
      for (int i = 0; i < model_.dimension(); ++i)
        state[i] = select(g_.multiply(lands, is_slid_along(k)), landed[i], state[i]);
    }
    state.push_back(any);
    return state;
  }

  Graph& g_;
  const Model& model_;
  NodeId zero_ = g_.constant(0);
  NodeId one_ = g_.constant(1);
  std::vector<Surface> surfaces_;
  int jumps_ = 0;  ///< the first surfaces, before the kinks
  std::map<NodeId, Switch> switches_;
  std::map<int, Contact> contacts_;  ///< by surface
};

}  // namespace

bool has_surfaces(const Model& model) {
  return model.is_flow && (!model.resets.empty() || !switches_of(model.graph, model).empty());
}

bool has_kinks(const Model& model) {
  return std::ranges::any_of(model.graph.needed_by(model.equations()),
                             [&](NodeId id) { return is_kink(model.graph, id); });
}

bool can_slide(const Model& model) {
  if (std::ranges::any_of(model.resets,
                          [&](const Reset& reset) { return is_impact(model, reset); }))
    return true;
  return model.is_flow &&
         std::ranges::any_of(model.graph.needed_by(model.equations()), [&](NodeId id) {
           const Op op = model.graph[id].op;
           return is_step(op) && op != Op::floor && op != Op::mod &&
                  model.graph.depends(id, on_variable);
         });
}

Surfaces hold_surfaces(Graph& graph, const Model& model, bool slides, bool holds_kinks) {
  return SurfaceHolder(graph, model, holds_kinks).run(slides);
}

}  // namespace orbitscan
