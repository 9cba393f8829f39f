// Takes a batch of orbits from their parameters to their results: one attempt at all of them,
// and another at those that the rules send back.
//
// An orbit's result depends on its own inputs and the options alone. Every decision about it is
// made at times that the options fix, so its lane, batch, thread and instruction set cannot matter.
#pragma once

#include "engine/orbit/outputs/results.hpp"
#include "engine/orbit/problem.hpp"

namespace orbitscan {

/// The two ways in which an orbit may be computed again. The first loads another kernel.
OrbitProblem with_logarithms(OrbitProblem problem);
OrbitProblem with_wider_bound(OrbitProblem problem);

/// Safe to call from several threads.
Results solve(const OrbitProblem& problem, const Inputs& inputs,
              const ProgressCallback& on_progress);

}  // namespace orbitscan
