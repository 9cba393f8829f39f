// Runs the continuation that a job asks for, and lays out its result file.
#pragma once

#include "engine/continuation/diagram.hpp"
#include "engine/job/steady_job.hpp"
#include "engine/store/layout.hpp"

namespace orbitscan {

Diagram bifurcations_of(const SteadyJob& job);

/// The names of the varied parameters.
std::vector<std::string> axis_names(const SteadyJob& job);

/// Where and why, in words.
std::string describe_stall(const SteadyJob& job, const Stall& stall);

Layout bifurcations_layout(const SteadyJob& job, const Diagram& diagram);

}  // namespace orbitscan
