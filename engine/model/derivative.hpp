// Exact derivatives, added to the graph as new nodes.
#pragma once

#include <vector>

#include "engine/model/graph.hpp"

namespace orbitscan {

/// One input of the graph, and the rate at which it changes.
struct Seed {
  NodeId input;
  NodeId rate;
};

/// The rates at which `outputs` change when the inputs change as `seeds` say (forward mode).
/// At `abs`, `min`, `max`, `mod`, `heav` and `if` it is the derivative of the branch taken.
std::vector<NodeId> differentiate(Graph& graph, const std::vector<NodeId>& outputs,
                                  const std::vector<Seed>& seeds);

/// The derivatives of `outputs` by the first `variables` state variables, row by row.
std::vector<NodeId> jacobian(Graph& graph, const std::vector<NodeId>& outputs, int variables);

/// The derivatives of `outputs` by the time, at a fixed state.
std::vector<NodeId> time_derivatives(Graph& graph, const std::vector<NodeId>& outputs);

/// The rates at which `quantities` change along the flow with these `equations`.
std::vector<NodeId> rates_along_flow(Graph& graph, const std::vector<NodeId>& quantities,
                                     const std::vector<NodeId>& equations);

/// A product in which the constant 0 is a structural zero: it stays 0 beside infinity.
NodeId sparse_product(Graph& graph, NodeId a, NodeId b);

}  // namespace orbitscan
