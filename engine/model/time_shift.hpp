// Whether formulas repeat sooner than their waves do, as sin(t)^2 and abs(sin(t)) do.
#pragma once

#include "engine/model/graph.hpp"

namespace orbitscan {

/// Whether the `roots` are the same a `shift` later in time, at any state. It is shown from how
/// each operation treats a change of sign, so false may also mean that it could not be shown.
bool repeats_after(Graph& graph, const std::vector<NodeId>& roots,
                   std::span<const double> parameters, double shift);

}  // namespace orbitscan
