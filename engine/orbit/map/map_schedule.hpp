// The steps at which a map's orbits pause, so that lanes can be refilled and decisions made.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "engine/orbit/problem.hpp"

namespace orbitscan {

using kernel::Steps;

/// It depends on the model and the run's lengths alone. Pauses are a multiple of
/// `kernel::block_steps` apart where they can be, so that the kernel's look for recurrence stays in
/// phase.
class MapSchedule {
  /// Steps in which tangent vectors line up with their directions, before they are measured.
  static constexpr Steps alignment_steps = 1024;
  /// The measured part is cut into time blocks, whose scatter gives the exponents' errors: four for
  /// each `quartet_steps`, so that a quarter of the run is whole blocks.
  static constexpr Steps quartet_steps = 1024;
  static constexpr Steps most_blocks = 32;
  static constexpr Steps shortest_window = 128;
  /// Of a kernel call, so that it ends within a fraction of a second.
  static constexpr double most_operations = 2e7;

 public:
  static constexpr Steps most_steps_per_call = 4096;

  MapSchedule(const OrbitOptions& options, const CompiledModel& compiled, std::size_t variables)
      : transient(static_cast<Steps>(options.transient)),
        total(transient + static_cast<Steps>(options.length)),
        tangents_from(std::max<Steps>(0, transient - alignment_steps)),
        stretch(longest_stretch(options, compiled, variables)) {
    const Steps length = total - transient;
    const Steps blocks =
        std::min(length, std::clamp<Steps>(length / quartet_steps * 4, 4, most_blocks));
    for (Steps b = 1; b <= blocks; ++b) {
      const Steps end = transient + length / blocks * b + length % blocks * b / blocks;
      block_ends.push_back(b == blocks || length < quartet_steps ? end : aligned(end));
    }
  }

  /// Where the window that starts at `start` ends. Each looks for a return to its first state;
  /// they lengthen, as in Brent's method, so that in time they fit any period.
  [[nodiscard]] Steps window_end(Steps start) const {
    return aligned(start + std::max<Steps>(shortest_window, start / 4));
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
    return std::min(next, *std::ranges::upper_bound(block_ends, now));
  }

  [[nodiscard]] std::vector<double> block_lengths() const {
    std::vector<double> lengths;
    Steps start = transient;
    for (const Steps end : block_ends) {
      lengths.push_back(static_cast<double>(end - std::exchange(start, end)));
    }
    return lengths;
  }

  const Steps transient;
  const Steps total;
  const Steps tangents_from;  ///< the vectors need this long to line up before they are measured
  const Steps stretch;        ///< the most steps in one kernel call
  std::vector<Steps> block_ends;

 private:
  [[nodiscard]] Steps aligned(Steps step) const {
    return step + ((transient - step) & (kernel::block_steps - 1));
  }

  static Steps longest_stretch(const OrbitOptions& options, const CompiledModel& compiled,
                               std::size_t variables) {
    const double k = options.exponents;
    const double work = compiled.state_operations +
                        k * (compiled.vector_operations + static_cast<double>(variables) * k / 16);
    return static_cast<Steps>(std::clamp(most_operations / (work + 1), double{kernel::block_steps},
                                         double{most_steps_per_call}));
  }
};

}  // namespace orbitscan
