// Reads --sample-at: the events at which a flow is sampled.
#pragma once

#include "engine/job/option_reader.hpp"
#include "engine/orbit/problem.hpp"

namespace orbitscan {

/// A formula in the option is added to the `model`'s graph.
SampleAt read_sample_at(Model& model, const Settings& settings, OptionReader& options);

}  // namespace orbitscan
