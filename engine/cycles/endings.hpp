// The ways in which a line of cycles comes to an end: the cycle shrinks to a point, becomes a
// shorter one gone round twice, loses a population, or takes ever longer.
#pragma once

#include "engine/cycles/vertex.hpp"

namespace orbitscan::cycles {

struct Amplitude {
  /// Along a unit `tangent`. That of a forced cycle is infinite, since it has no Hopf point.
  Amplitude(const Field& field, const Cycle& cycle, const Vector& tangent,
            const CycleMetric& metric);

  [[nodiscard]] double longest_step() const { return amplitude_change * value / std::abs(slope); }
  [[nodiscard]] bool vanishes() const {
    return value < small_amplitude && value + vanishes_within * slope < 0;
  }

  double value = HUGE_VAL;
  double slope = 0;
};

/// How far each of so many equal parts of the cycle lies from the next; infinity if they are
/// unlike.
double gap_between_parts(const Field& field, const Cycle& cycle, const CycleMetric& metric,
                         int parts);
/// A prime number of times that it goes round a shorter cycle, or 1.
int rounds_of(const Field& field, const Cycle& cycle, const CycleMetric& metric);
/// Whether its two halves lie within this distance of each other.
inline bool has_equal_halves(const Field& field, const Cycle& cycle, const CycleMetric& metric,
                             double within) {
  return gap_between_parts(field, cycle, metric, 2) <= within;
}

/// The cycle without a population that is dying out along the `tangent`, if there is one.
std::optional<Cycle> without_dying_population(const CycleWindow& window, const Cycle& cycle,
                                              const Vector& tangent);

/// Whether it spends half of its time all but at rest.
bool lingers(Field& field, const Cycle& cycle);

/// For a cycle that lingers: the event at the saddle or the fold beside it.
Event infinite_period(CycleSolver& solver, const Cycle& cycle, const Vertex& vertex);

}  // namespace orbitscan::cycles
