#include "engine/job/scanned_model.hpp"

#include <algorithm>

#include "engine/job/lags.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/noise.hpp"

namespace orbitscan {
namespace {

/// The core's pasts are a part of the whole model's.
void add_pasts_to_core(Core& core, const Model& whole, int nodes, int uses_history) {
  delay_only_variables(core.model);
  core.model = with_pasts(std::move(core.model), nodes, uses_history);
  for (const Past& past : core.model.pasts) {
    const Past& own = *std::ranges::find(whole.pasts, core.kept[past.variable], &Past::variable);
    for (int j = 0; j < past.count; ++j) core.kept.push_back(own.first + j);
    if (past.is_relative && !own.is_relative)
      core.absolute_pasts.emplace_back(own.variable, own.first);
  }
}

ScannedModel with_core_and_pasts(const Study& study, Model model, const CoreRequest& request,
                                 int nodes) {
  measure_delays(study, model);
  const bool is_delayed = has_delays(model);
  int uses_history = -1;
  if (is_delayed && model.is_flow) {
    uses_history = static_cast<int>(model.parameters.size());
    model.parameters.push_back({std::string(history_parameter), 1});
  }
  std::optional<Core> core = core_of(model, request);
  ScannedModel scanned{with_pasts(std::move(model), nodes, uses_history), nullptr};
  if (!core) return scanned;
  if (is_delayed) add_pasts_to_core(*core, scanned.model, nodes, uses_history);
  scanned.core = std::make_shared<Core>(std::move(*core));
  return scanned;
}

}  // namespace

ScannedModel plain_model(const Study& study, const CoreRequest& request, int nodes) {
  return with_core_and_pasts(study, with_noise_in_aux_only(study.model), request, nodes);
}

ScannedModel noisy_model(const Study& study, const CoreRequest& request) {
  const Model& model = study.model;
  if (model.is_flow && has_delays(model)) {
    throw InputError(
        "a flow with both delays and noise is run as a map: add --discretize euler, "
        "with a step that divides the delays");
  }
  return with_core_and_pasts(study, model.is_flow ? noisy_flow_map(model) : model, request, 0);
}

}  // namespace orbitscan
