// Rough costs of one orbit, by which tiles and batches are sized.
#pragma once

#include "engine/orbit/problem.hpp"

namespace orbitscan {

/// For an orbit that runs to the end.
double seconds_per_orbit(const OrbitProblem& problem);

/// A job's tiling follows from this, so a change here would keep saved parts from being resumed.
double bytes_per_orbit(const Model& model, const OrbitOptions& options);

}  // namespace orbitscan
