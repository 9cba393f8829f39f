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
  std::vector<Pace> paces;

  /// Takes over all about one orbit.
  void adopt(const Attempt& other, int from, int row);
};

/// With nothing computed yet.
Attempt blank_attempt(const OrbitProblem& problem, const Inputs& inputs);

/// The two ways in which an orbit may be computed again. The first loads another kernel.
OrbitProblem with_logarithms(OrbitProblem problem);
OrbitProblem with_wider_bound(OrbitProblem problem);

Attempt attempt(const OrbitProblem& problem, const Inputs& inputs,
                const ProgressCallback& on_progress);

}  // namespace orbitscan
