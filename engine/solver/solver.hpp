// Takes a batch of orbits from their parameters to their results: one attempt at all of them,
// and others at those that the rules send back, or that need a longer run.
//
// An orbit's result depends on its own inputs and the options alone. Every decision about it is
// made at times that the options fix, so its lane, batch, thread and instruction set cannot matter.
#pragma once

#include "engine/solver/attempt.hpp"

namespace orbitscan {

/// Safe to call from several threads.
Results solve(const OrbitProblem& problem, const Inputs& inputs,
              const ProgressCallback& on_progress);

}  // namespace orbitscan
