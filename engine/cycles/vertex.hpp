// What is kept of each cycle on a branch, once its mesh is gone.
#pragma once

#include "engine/cycles/solver.hpp"

namespace orbitscan::cycles {

/// Tells cycles apart whatever their meshes and phases.
struct Signature {
  Vector shares;
  double log_time = 0;
  Vector means;  ///< of the plain variables over time; for an angle, of a wave in it
  Vector deviations;
  Vector skews;  ///< in the units of the deviations. Mirror images may differ in nothing else

  /// From this one to `other`, as a vector whose length is like that of a `CycleMetric`.
  [[nodiscard]] Vector offset_to(const Signature& other, const VariableSizes& sizes) const;
};

Signature signature_of(const CycleWindow& window, const Cycle& cycle);

struct Vertex {
  Site place;
  CycleShape shape;
  Signature signature;
  double growth = missing;  ///< the leading one
};

Vertex vertex_of(const CycleWindow& window, const Cycle& cycle, const Multipliers& multipliers);

/// Where, from 0 to 1, the step from `a` to `b` passes by `cycle`. It may miss by `at_most`, or
/// else by what a curved step would.
std::optional<double> passes_by(const Signature& a, const Signature& b, const Signature& cycle,
                                const VariableSizes& sizes, double at_most = HUGE_VAL);
bool passes_by(const std::vector<Vertex>& line, const Signature& cycle, const VariableSizes& sizes,
               double at_most = HUGE_VAL);

/// Whether the cycle's mean lies in the box, and its range has not run off.
bool is_in_box(const CycleWindow& window, const Signature& cycle);

}  // namespace orbitscan::cycles
