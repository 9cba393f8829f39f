// Orbits under noise, which are those of a map. A flow's lengths and results are in units of time.
#pragma once

#include "engine/solver/solver.hpp"

namespace orbitscan {

/// Solves the `rows` of `inputs` with the `noisy` map, and writes them to the same rows of
/// `results`, which are those of the `plain` problem. For a flow the last parameter is the step.
void solve_under_noise(const OrbitProblem& noisy, const OrbitProblem& plain, const Inputs& inputs,
                       const Rows& rows, const ProgressCallback& on_progress, Results& results);

}  // namespace orbitscan
