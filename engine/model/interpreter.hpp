// Evaluates the graph one plain operation at a time: the reference for the generated kernels.
#pragma once

#include <span>
#include <vector>

#include "engine/model/graph.hpp"

namespace orbitscan {

class Interpreter {
 public:
  Interpreter(const Graph& graph, const std::vector<NodeId>& outputs);

  struct Inputs {
    std::span<const double> parameters = {};
    std::span<const double> state = {};
    double time = 0;
    std::span<const double> tangent = {};
  };

  /// The outputs' values, valid until the next call.
  const std::vector<double>& operator()(const Inputs& inputs);

 private:
  std::vector<Node> program_;  ///< operands are places in this list
  std::vector<int> output_places_;
  std::vector<double> values_;
  std::vector<double> outputs_;
};

}  // namespace orbitscan
