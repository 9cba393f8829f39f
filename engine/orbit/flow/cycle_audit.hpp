// Corrects the Floquet exponents of cycles that take stiff steps or cross surfaces.
//
// A product of Jacobians shows neither which directions the steps did not resolve, nor which a jump
// wiped out. Orthogonal vectors do, once they have gone round the cycle to line up.
#pragma once

#include "engine/orbit/batch.hpp"

namespace orbitscan {

struct CycleAudit {
  int row;
  InvariantSet* cycle;
  double duration;  ///< that of the drive, if the cycle is a point
};

/// Each row may come once.
void audit_cycles(OrbitBatch& batch, const std::vector<CycleAudit>& audits);

}  // namespace orbitscan
