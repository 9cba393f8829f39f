// Judges the orbits of a model with counters, clocks or undeclared angles by those of its core
// (model/drift.hpp). The states that are written still come from the whole model.
#pragma once

#include "engine/solver/attempt.hpp"

namespace orbitscan {

/// For a `whole` that has a core. It loads the core's kernel.
OrbitProblem core_problem(const OrbitProblem& whole);
/// The starts of the `whole` model are its states at this `time`.
Inputs core_inputs(const Core& core, const Inputs& whole, double time = 0);

using Attempter = Attempt (*)(const OrbitProblem&, const Inputs&, const ProgressCallback&);

/// `follow` computes orbits of the whole model, or of the core, as they are.
Attempt attempt_without_drift(Attempter follow, const OrbitProblem& problem, const Inputs& inputs,
                              const ProgressCallback& on_progress);

}  // namespace orbitscan
