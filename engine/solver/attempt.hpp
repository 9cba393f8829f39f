// One attempt at a batch of orbits: the main pass, the probes, the rules and the outputs.
#pragma once

#include "engine/classify/rules.hpp"
#include "engine/orbit/outputs/results.hpp"
#include "engine/orbit/problem.hpp"

namespace orbitscan {

struct Attempt {
  Results results;
  std::vector<Verdict> verdicts;
  Sizes sizes;
};

Attempt attempt(const OrbitProblem& problem, const Inputs& inputs,
                const ProgressCallback& on_progress);

}  // namespace orbitscan
