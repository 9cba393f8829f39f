// The lengths of a model's delays, over all the points of a job.
#pragma once

#include "engine/job/study.hpp"

namespace orbitscan {

/// Checks the delays at those points, drops those that are 0 throughout, and fills in the
/// variables' ranges of lags. `model` has the study's parameters first.
void measure_delays(const Study& study, Model& model);

}  // namespace orbitscan
