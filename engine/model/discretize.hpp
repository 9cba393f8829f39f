// The map that a fixed-step scheme makes of a flow.
#pragma once

#include <string_view>

#include "engine/model/model.hpp"

namespace orbitscan {

/// The `step` of --discretize; and that of a noisy flow with no `@ dt`, which is XPPAUT's.
constexpr double discretized_step = 0.1;
constexpr double xppaut_step = 0.05;

/// The file's `@ dt`, or else XPPAUT's default.
inline double step_under_noise(const Model& flow) {
  return flow.usual_step > 0 ? flow.usual_step : xppaut_step;
}

std::string_view name_of(Scheme scheme);

/// One step of `scheme` as a map, with t = n times the step, which is the flow's last parameter.
/// Noise is drawn once in a step, and white noise is taken in Ito's sense.
Model fixed_step_map(Model flow, Scheme scheme);

/// The same for --discretize, which adds the parameter `step`.
Model discretize(Model flow, Scheme scheme);

}  // namespace orbitscan
