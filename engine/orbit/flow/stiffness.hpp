// Whether it is stability, and not accuracy, that keeps a flow's steps short.
#pragma once

#include "engine/orbit/flow/integrator.hpp"

namespace orbitscan {

/// Whether, at a row's present state, some direction decays far faster than the orbit moves, and
/// within about a step.
bool is_stiff_now(const FlowIntegrator& integrator, int row);

}  // namespace orbitscan
