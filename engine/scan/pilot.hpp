// Chooses the nodes and the number of exponents for a job with delays, by short runs at a few of
// its points. The choice depends on the job alone, so that every shard and every resumption makes
// it alike.
#pragma once

#include "engine/job/scan_job.hpp"

namespace orbitscan {

/// Does nothing to a job that leaves neither open. Returns the numbers of nodes that it went on to,
/// each of which is compiled.
std::vector<int> fit_to_delays(
    ScanJob& job, const Isa& isa, const std::filesystem::path& cache_folder, const Notify& notify,
    const std::function<void()>& on_progress = [] {});

}  // namespace orbitscan
