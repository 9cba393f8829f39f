// Evaluates formulas at many states, one operation at a time for a whole group of them. That is
// several times as fast as the plain interpreter, and still needs no compiler.
#pragma once

#include "engine/model/interpreter.hpp"

namespace orbitscan::cycles {

class BatchInterpreter {
 public:
  /// The formulas use so many variables, and not the time.
  BatchInterpreter(const Graph& graph, const std::vector<NodeId>& outputs, int variables);

  /// From `states` [point][variable] to `results` [point][output].
  void operator()(std::span<const double> parameters, std::span<const double> states,
                  std::vector<double>& results);

 private:
  static constexpr std::size_t group = 32;

  void set_parameters(std::span<const double> parameters);
  void apply_to_group(std::size_t place, std::size_t count);

  Program program_;
  std::size_t variables_;
  std::vector<double> parameters_;
  std::vector<double> values_;  ///< [node][point of the group]
};

}  // namespace orbitscan::cycles
