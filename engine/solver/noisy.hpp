// A flow under noise is run as a map. Its lengths are turned into steps, and its results back into
// units of time.
#pragma once

#include "engine/solver/attempt.hpp"

namespace orbitscan {

/// For a `problem` whose lengths, with their `step`, are in units of time.
void lengths_to_steps(OrbitProblem& problem, Inputs& inputs);

/// For the `results` of a run with these options.
void results_to_time(const OrbitOptions& in_steps, Results& results);

}  // namespace orbitscan
