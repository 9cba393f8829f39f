// Starting states spread evenly over a box.
#pragma once

#include "engine/job/study.hpp"

namespace orbitscan {

/// Limit on starts times variables.
constexpr double max_start_values = 1 << 24;

/// The first `count` points of Sobol's sequence, with a digital shift that `seed` chooses. There is
/// a column for each variable that has a range. The points are the same on every machine.
PointTable spread_starts(const Box& box, std::int64_t count, std::int64_t seed);

}  // namespace orbitscan
