// The steps at which a map's orbits pause, so that lanes can be refilled and decisions made.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "engine/orbit/solver.hpp"

namespace orbitscan {

using kernel::Steps;

/// It depends on the model and the run's lengths alone. Pauses are whole blocks apart where they
/// can be, so that the kernel's look for recurrence at the end of each block stays in phase.
class MapSchedule {
 public:
  MapSchedule(const OrbitOptions& options, const CompiledModel& compiled, std::size_t variables)
      : transient(static_cast<Steps>(options.transient)),
        total(transient + static_cast<Steps>(options.length)),
        tangents_from(std::max<Steps>(0, transient - 1024)),
        stretch(longest_stretch(options, compiled, variables)) {
    const Steps length = total - transient;
    const Steps batches = std::min(length, std::clamp<Steps>(length / 1024 * 4, 4, 32));
    for (Steps b = 1; b <= batches; ++b) {
      const Steps end = transient + length / batches * b + length % batches * b / batches;
      batch_ends.push_back(b == batches || length < 1024 ? end : aligned(end));
    }
  }

  /// Where the window that starts at `start` ends. Each looks for a return to its first state;
  /// they lengthen, as in Brent's method, so that in time they fit any period.
  [[nodiscard]] Steps window_end(Steps start) const {
    return aligned(start + std::max<Steps>(128, start / 4));
  }

  /// The next pause after `now`, at `limit` or before.
  [[nodiscard]] Steps next_pause(Steps now, Steps limit) const {
    // Most escapes come at once, and so do most intervals that are too long: start with short
    // stretches.
    const Steps since = now - (now >= tangents_from && tangents_from > 0 ? tangents_from : 0);
    Steps next = std::min(
        {limit, total, aligned(now + std::clamp<Steps>(4 * since, kernel::block_steps, stretch))});
    for (const Steps mark : {tangents_from, transient}) {
      if (mark > now) next = std::min(next, mark);
    }
    return std::min(next, *std::ranges::upper_bound(batch_ends, now));
  }

  [[nodiscard]] std::vector<double> batch_lengths() const {
    std::vector<double> lengths;
    Steps start = transient;
    for (const Steps end : batch_ends) {
      lengths.push_back(static_cast<double>(end - std::exchange(start, end)));
    }
    return lengths;
  }

  const Steps transient;
  const Steps total;
  const Steps tangents_from;  ///< the vectors need this long to line up before they are measured
  const Steps stretch;        ///< the most steps in one kernel call
  std::vector<Steps> batch_ends;

 private:
  [[nodiscard]] Steps aligned(Steps step) const {
    return step + ((transient - step) & (kernel::block_steps - 1));
  }

  static Steps longest_stretch(const OrbitOptions& options, const CompiledModel& compiled,
                               std::size_t variables) {
    const double k = options.exponents;
    const double work = compiled.state_operations +
                        k * (compiled.vector_operations + static_cast<double>(variables) * k / 16);
    return static_cast<Steps>(std::clamp(2e7 / (work + 1), double{kernel::block_steps}, 4096.0));
  }
};

}  // namespace orbitscan
