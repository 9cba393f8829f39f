// The surfaces at which a flow's rates jump or its resets fire, and its formulas with those held.
//
// A surface is where an argument u passes through 0, or for `flr` and `mod` through a whole number.
// Its mode is sign(u), or flr(u). A step takes the modes from its start as inputs, so that its
// formulas are smooth even past a surface, and the crossing can be located.
#pragma once

#include "engine/model/model.hpp"

namespace orbitscan {

/// Such inputs are variables beyond the model's own, in the order of kernel::Control. So are the
/// components of the tangent vector, which has one more for the time.
struct Surfaces {
  std::vector<NodeId> equations;
  std::vector<NodeId> arguments;
  std::vector<NodeId> modes;  ///< that the arguments give, which differ from the held ones past it
  std::vector<int> is_floor;
  int kinks = 0;  ///< surfaces at which only the rates' slopes jump. They follow the others
  std::vector<int> is_armed;  ///< [surface][negative, positive]: a reset fires on leaving that mode
  std::vector<int>
      is_contact;  ///< [surface]: it is that of an impact, and to slide along it is to rest on it
  /// The state after all resets whose sides differ from the held ones; then 1 if there were any.
  std::vector<NodeId> reset;
};

/// Jumps that depend on the time alone are left to time_terms.hpp, unless they move a surface.
bool has_surfaces(const Model& model);
/// Whether `abs`, `min` or `max` of the state bends the rates.
bool has_kinks(const Model& model);
/// Whether the rates themselves jump at one that an orbit could slide along, or it could rest on
/// one after impacts.
bool can_slide(const Model& model);

/// With `slides`, the equations follow Filippov's rule on the surface that an input names. Two more
/// surfaces then mark where the rates on either side stop pushing towards it. With
/// `holds_kinks`, each kink is a surface too.
Surfaces hold_surfaces(Graph& graph, const Model& model, bool slides, bool holds_kinks);

}  // namespace orbitscan
