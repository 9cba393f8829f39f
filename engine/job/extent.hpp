// The values that formulas of the parameters take over all the points of a job.
#pragma once

#include "engine/job/study.hpp"

namespace orbitscan {

/// The indices of those that `formula` uses.
std::vector<int> parameters_in(const Graph& graph, NodeId formula);

/// Calls `visit` with the parameters, for each combination of the varied ones that `formula` uses.
/// Of more than 100,000 it takes an even selection, with the ends of each axis and its first step.
void for_each_setting(const Study& study, const Model& model, NodeId formula,
                      const std::function<void(std::span<const double>)>& visit);

/// Whether the noise's amplitude is other than 0 at some point, as far as its form can tell.
bool may_be_noisy(const Study& study);

/// Throws an InputError unless each is a whole number within the limit.
void check_seeds(const Study& study);

}  // namespace orbitscan
