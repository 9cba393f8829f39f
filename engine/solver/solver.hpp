// Takes a batch of orbits from their parameters to their results: the main pass, then the probes
// that the rules ask for, the verdicts, and the outputs.
//
// An orbit's result depends on its own inputs and the options alone. Every decision about it is
// made at times that the options fix, so its lane, batch, thread and instruction set cannot matter.
#pragma once

#include "engine/orbit/outputs/results.hpp"
#include "engine/orbit/problem.hpp"

namespace orbitscan {

/// Safe to call from several threads.
Results solve(const OrbitProblem& problem, const Inputs& inputs,
              const ProgressCallback& on_progress);

}  // namespace orbitscan
