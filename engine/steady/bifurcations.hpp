// Runs the continuation that a job asks for.
#pragma once

#include <filesystem>

#include "engine/continuation/crew.hpp"
#include "engine/continuation/diagram.hpp"
#include "engine/job/steady_job.hpp"

namespace orbitscan {

/// The cache is for the coarse scan of --cycles.
Diagram bifurcations_of(const SteadyJob& job, Crew& crew, const std::filesystem::path& cache_folder,
                        const Notify& notify);

}  // namespace orbitscan
