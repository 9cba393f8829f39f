// The Floquet multipliers of a cycle on a mesh.
//
// Collocation itself may take intervals far longer than a fast mode, whose multiplier it would get
// wrong. So each interval is cut into parts that resolve the Jacobian's eigenvalues. The direction
// of the flow is divided out at every edge, and the factors are never multiplied out, so that a
// multiplier near 1 keeps its digits beside one of 1e100.
//
// Each feedback loop is taken alone. The error of the flow's direction would otherwise make a
// variable seem to feed back that does not, and a canard magnifies that by many decades.
#pragma once

#include "engine/cycles/mesh.hpp"

namespace orbitscan::cycles {

/// Without the 1 along the flow.
struct Multipliers {
  /// Their logarithms, descending. A real part is minus infinity for a decay that is too fast to be
  /// resolved, and all are NaN if a growth is, or if the leading one is lost in the errors.
  std::vector<Complex> logs;
  bool slides = false;  ///< the cycle meets a surface that it could not cross
  long invaders = 0;    ///< absent populations that would grow

  [[nodiscard]] bool are_known() const { return logs.empty() || !std::isnan(logs[0].real()); }
  [[nodiscard]] double leading_growth() const { return logs.empty() ? -HUGE_VAL : logs[0].real(); }
};

/// Of the multiplier with this logarithm.
bool is_real(Complex log);
inline bool is_negative(Complex log) { return is_real(log) && std::cos(log.imag()) < 0; }

/// How many multipliers lie outside the unit circle, and whether an odd number are below -1.
struct Instability {
  explicit Instability(const Multipliers& multipliers);
  bool operator==(const Instability&) const = default;

  long growing = 0;
  bool alternates = false;
};

Multipliers find_multipliers(Field& field, const Cycle& cycle, const CycleMetric& metric,
                             const MeshSurvey& survey);

}  // namespace orbitscan::cycles
