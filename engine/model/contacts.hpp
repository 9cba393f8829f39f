// Lasting contact, in which ever smaller bounces end, as in Nordmark and Piiroinen, "Simulation and
// stability analysis of impacting systems with complete chattering", 2009.
//
// An impact is a reset that leaves the height h over its surface as it is, and changes the speed
// h'. In contact, a force along the impact's own direction holds h'' at 0, for as long as it has to
// push.
#pragma once

#include "engine/model/model.hpp"

namespace orbitscan {

bool is_impact(const Model& flow, const Reset& reset);

class Contact {
 public:
  /// For an impact of a flow whose free motion has these `rates`.
  Contact(Graph& graph, const Reset& impact, std::vector<NodeId> rates);

  /// h'' in free motion. The contact lasts while that is negative.
  [[nodiscard]] NodeId lift() const { return lift_; }
  /// In contact. A state off it is drawn back at the rates `pull` and 2 `pull`.
  [[nodiscard]] std::vector<NodeId> rates(NodeId pull) const;
  /// The state that impulses along the impact's direction bring to rest at this `height`.
  [[nodiscard]] std::vector<NodeId> landed(NodeId height) const;

 private:
  [[nodiscard]] std::vector<NodeId> moved(std::vector<NodeId> from,
                                          const std::vector<NodeId>& back_along,
                                          NodeId distance) const;

  Graph& graph_;
  std::vector<NodeId> free_;
  NodeId height_;
  NodeId speed_;
  NodeId lift_;
  std::vector<NodeId> push_;  ///< the direction of an impulse, per unit of the speed that it gives
};

}  // namespace orbitscan
