#pragma once

#include <limits>

namespace orbitscan {

/// A number that is not known or does not exist. It is never 0.
constexpr double missing = std::numeric_limits<double>::quiet_NaN();

}  // namespace orbitscan
