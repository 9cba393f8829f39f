// A flow's measured spectrum, as far as its steps resolved it.
#pragma once

#include "engine/analysis/spectrum_estimator.hpp"
#include "engine/orbit/flow/integrator.hpp"

namespace orbitscan {

/// From the vectors' growth in the time `blocks`, which took so many `steps`.
/// One unresolved vector, the last of a full set, has its growth from the divergence. Otherwise
/// all from the first that is unresolved are NaN, unless a jump has wiped them out.
Spectrum resolved_spectrum(const FlowIntegrator& integrator, int row,
                           std::span<const double> blocks, double steps,
                           SpectrumEstimator& estimator);

}  // namespace orbitscan
