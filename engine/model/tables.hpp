// A `table` as a function: straight lines between its points, which go on beyond the ends.
#pragma once

#include "engine/model/declarations.hpp"

namespace orbitscan {

struct DeclaredTable {
  TablePoints points;
  bool is_stepped = false;
  int first_entry = -1;  ///< in the graph's tables, if it is from a file
};

/// Reads its file, if it has one, and keeps that in the model's options.
DeclaredTable load_table(const Source& source, const TableDeclaration& written,
                         const ModelOptions& given, Model& model);

/// The value at `x`. `value_at(place, point)` gives that at one of the table's points, whose place
/// counts from 0.
NodeId interpolate(Graph& graph, const DeclaredTable& table, NodeId x,
                   const std::function<NodeId(NodeId, NodeId)>& value_at);

}  // namespace orbitscan
