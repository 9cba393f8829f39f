// Finds what becomes of each population, by following the state alone in logarithms.
#pragma once

#include "engine/orbit/problem.hpp"

namespace orbitscan {

/// The inputs of the same orbits for the `problem` in logarithms. `plain_peaks` are the variables'
/// peaks, as far as plain numbers could follow the orbits.
Inputs inputs_in_logarithms(const OrbitProblem& problem, const Inputs& inputs,
                            const Table<double>& plain_peaks, const ProgressCallback& on_progress);

}  // namespace orbitscan
