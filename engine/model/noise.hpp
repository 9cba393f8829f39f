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

}  // namespace orbitscan
