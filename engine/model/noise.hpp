// Random terms. Each is a function of a stream and a counter (kernels/threefry.hpp).
//
// The stream tells the seed and the term. The counter of noise is the number of the step. That of a
// random start or of a table's entry is fixed, so those are drawn once for each seed.
#pragma once

#include "engine/model/model.hpp"

namespace orbitscan {

/// The seed plus 2^32 times the number of the `term`.
NodeId stream_of(Graph& graph, NodeId seed, int term);

bool is_noise(const Node& node, const Node& counter);

/// In the `roots`, operands first.
std::vector<NodeId> noise_terms(const Graph& graph, const std::vector<NodeId>& roots);

/// Whether noise moves the state at these parameters, where its amplitude may be 0.
bool is_noisy_at(const Model& model, std::span<const double> parameters);

/// With each noise term at its mean.
Model without_noise(Model model);
/// The same, but aux quantities keep their draws. In a flow each lasts for one step, which is its
/// last parameter.
Model with_noise_in_aux_only(const Model& model);

/// The value of a noise `term` throughout the step with this `counter`, whose length is `step`.
NodeId draw_in_step(Graph& graph, const Node& term, NodeId counter, NodeId step);

}  // namespace orbitscan
