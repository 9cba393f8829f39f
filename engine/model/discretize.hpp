// The map that a fixed-step scheme makes of a flow.
#pragma once

#include <string_view>

#include "engine/model/model.hpp"

namespace orbitscan {

enum class Scheme { none, euler, heun, rk4 };

std::string_view name_of(Scheme scheme);

/// One step of `scheme` as a map, with t = n `step`. The parameter `step` (0.1) is added last.
Model discretize(Model flow, Scheme scheme);

}  // namespace orbitscan
