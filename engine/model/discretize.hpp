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

/// One step of a noisy flow's own scheme as a map, with t = n times the step, which is its last
/// parameter. Noise is drawn once in a step, and white noise is taken in Ito's sense. A variable
/// that its equation keeps on one side of 0 stops there.
Model noisy_flow_map(const Model& flow);

/// The value of that parameter for steps of half the length, along the same random path. Its sign
/// says so.
constexpr double halved_step(double step) { return -step / 2; }

/// Whether Ito's and Stratonovich's readings of the flow differ.
bool has_state_dependent_white_noise(Model flow);

/// For --discretize, which adds the parameter `step`. The map is just the scheme's, and may cross
/// 0.
Model discretize(Model flow, Scheme scheme);

}  // namespace orbitscan
