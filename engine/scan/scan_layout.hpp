// The layout of a scan's result file.
#pragma once

#include "engine/job/scan_job.hpp"
#include "engine/sweep/grid.hpp"

namespace orbitscan {

/// It refers to `job`, which must outlive it.
Layout scan_layout(const ScanJob& job, const Grid& grid);

}  // namespace orbitscan
