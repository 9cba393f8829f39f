// Evaluates the graph one plain operation at a time: the reference for the generated kernels.
#pragma once

#include <span>
#include <vector>

#include "engine/model/graph.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {

/// The nodes that some outputs need, in order, with operands given as places in that list.
struct Program {
  Program(const Graph& graph, const std::vector<NodeId>& roots);

  std::vector<Node> nodes;
  std::vector<int> outputs;
  Entries tables;
};

class Interpreter {
 public:
  Interpreter(const Graph& graph, const std::vector<NodeId>& outputs);

  struct Inputs {
    std::span<const double> parameters = {};
    std::span<const double> state = {};
    double time = 0;
    std::span<const double> tangent = {};
    /// The kernels' functions in place of the C library's, for the same bits on every machine.
    /// Whatever does not depend on the state always gets them.
    kernel::Library library = nullptr;
  };

  /// The outputs' values, valid until the next call.
  const std::vector<double>& operator()(const Inputs& inputs);

 private:
  Program program_;
  std::vector<double> values_;
  std::vector<double> outputs_;
};

}  // namespace orbitscan
