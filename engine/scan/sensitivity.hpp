// Whether the attractor of one orbit hangs on the tolerance or on rounding, as it does after a
// chaotic transient. A few more orbits, from starts that differ by no more than those errors, show
// it.
#pragma once

#include <optional>

#include "engine/solver/trace.hpp"
#include "engine/support/remark.hpp"

namespace orbitscan {

/// `orbit` is one orbit whose ends were kept.
bool is_sensitive(const Finished& orbit);

}  // namespace orbitscan
