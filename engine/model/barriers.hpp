// Keeps a variable of a noisy flow on its side of 0, if its noise vanishes there and its rate does
// not lead across.
//
// Under noise that is proportional to it, it can never reach 0. Under a root, as in sqrt(x) w, it
// can. Near 0 its next value is then drawn with the right mean and variance, and may be exactly 0:
// Andersen, "Simple and efficient simulation of the Heston stochastic volatility model", 2008.
#pragma once

#include "engine/model/model.hpp"

namespace orbitscan {

class Barriers {
 public:
  /// None at all.
  explicit Barriers(Graph& graph) : graph_(graph) {}
  /// The noise of the `flow` must be held in components of the tangent, of which those in `white`
  /// are white. The step begins at the time `now`.
  Barriers(Model& flow, const std::vector<NodeId>& white, NodeId now);

  [[nodiscard]] bool has_root() const;
  /// The part of a variable's rate that is white noise, at the start of the step.
  [[nodiscard]] NodeId white_noise(int i) const { return variables_[i].noise; }

  /// The `value` of variable `i` at a stage, unless that is across.
  [[nodiscard]] NodeId at_stage(int i, NodeId value) const;
  /// Its `next` value after a `step`, kept on its side.
  [[nodiscard]] NodeId after_step(int i, NodeId next, NodeId step) const;

 private:
  struct OfVariable {
    NodeId noise = -1;
    NodeId variance = -1;  ///< that the white noise adds in a unit of time
    NodeId side = -1;      ///< 1 or -1; 0 if it is 0 and stays so. No node if it has no barrier
    NodeId holds = -1;     ///< its rate at 0 does not lead across
    bool has_root = false;
    NodeId growth = -1;  ///< the slope of its drift in itself, if it has a root
  };

  [[nodiscard]] NodeId is_across(int i, NodeId value) const;
  [[nodiscard]] NodeId matched_draw(NodeId mean, NodeId variance, NodeId normal) const;
  [[nodiscard]] NodeId select(NodeId where, NodeId a, NodeId b) const {
    return graph_.make(Op::select, where, a, b);
  }

  Graph& graph_;
  std::vector<OfVariable> variables_;
};

}  // namespace orbitscan
