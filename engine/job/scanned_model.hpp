// From the model that a user wrote to those that a scan runs.
#pragma once

#include "engine/job/study.hpp"
#include "engine/model/drift.hpp"

namespace orbitscan {

/// A model as kernels take it, with variables for its past.
struct ScannedModel {
  Model model;
  std::shared_ptr<const Core> core;
};

/// The study's model without its noise. A flow gets so many `nodes` for each delayed variable, and
/// then a last parameter that says whether the orbit starts from the model's history.
ScannedModel plain_model(const Study& study, const CoreRequest& request, int nodes);

/// The map that has the noise: for a flow, one step of its scheme.
ScannedModel noisy_model(const Study& study, const CoreRequest& request);

}  // namespace orbitscan
