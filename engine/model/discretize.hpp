// The map that a fixed-step scheme makes of a flow.
#pragma once

#include <string_view>

#include "engine/model/model.hpp"

namespace orbitscan {

std::string_view name_of(Scheme scheme);

/// One step of `scheme` as a map, with t = n times the step, which is the flow's last parameter.
/// Noise is drawn once in a step, and white noise is taken in Ito's sense.
Model in_steps(Model flow, Scheme scheme);

/// The same for --discretize, which adds the parameter `step`: 0.1, or with noise the file's dt.
Model discretize(Model flow, Scheme scheme);

}  // namespace orbitscan
