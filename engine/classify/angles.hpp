// Variables that wrap round. `wraps` holds each variable's period, or 0; it may be empty.
#pragma once

#include <cmath>
#include <span>

namespace orbitscan {

/// a - b for one variable; for an angle, the short way round.
inline double offset(double a, double b, std::span<const double> wraps, std::size_t variable) {
  return wraps.empty() || wraps[variable] == 0 ? a - b : std::remainder(a - b, wraps[variable]);
}

/// In `states` [point][variable], takes an angle that is within `margin` of a full turn back a
/// turn.
inline void unwrap_full_turns(std::span<double> states, std::span<const double> wraps,
                              double margin) {
  for (std::size_t at = 0; at < states.size() && !wraps.empty(); ++at) {
    const double wrap = wraps[at % wraps.size()];
    if (wrap > 0 && states[at] > wrap * (1 - margin)) states[at] -= wrap;
  }
}

}  // namespace orbitscan
