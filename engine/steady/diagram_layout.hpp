// The result file of a continuation.
#pragma once

#include "engine/continuation/diagram.hpp"
#include "engine/job/steady_job.hpp"
#include "engine/store/layout.hpp"

namespace orbitscan {

/// The names of the varied parameters.
std::vector<std::string> axis_names(const SteadyJob& job);

/// Where and why, in words.
std::string describe_stall(const SteadyJob& job, const Stall& stall);

Layout bifurcations_layout(const SteadyJob& job, const Diagram& diagram);

}  // namespace orbitscan
