// Curves of bifurcations across two parameters, and the special points on them.
#pragma once

#include "engine/continuation/window.hpp"

namespace orbitscan {

/// Curves start from the bifurcations along lines through the plane: each span's `slices` lines, at
/// right angles to it. So a closed curve that fits between the lines is missed.
Diagram follow_curves(const Model& model, const std::array<int, 2>& free,
                      const std::array<Span, 2>& spans, const EquilibriumSearch& search,
                      int max_period);

}  // namespace orbitscan
