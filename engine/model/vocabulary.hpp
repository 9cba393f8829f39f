// XPPAUT's operators and functions, in terms of the graph's operations.
#pragma once

#include <map>
#include <span>
#include <string>

#include "engine/model/graph.hpp"

namespace orbitscan {

/// By name, in lower case; each with an operation that takes as many arguments.
const std::map<std::string, Op>& built_in_functions();

NodeId apply_function(Graph& graph, const std::string& name, std::span<const NodeId> arguments);
NodeId apply_operator(Graph& graph, const std::string& symbol, NodeId a, NodeId b);

/// For a function that XPPAUT has and we lack, what it stands for; otherwise nothing.
std::string_view unsupported_feature(const std::string& function);

}  // namespace orbitscan
