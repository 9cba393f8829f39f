// The two places where a flow with delays is followed without its nodes
// (analysis/method_of_steps.hpp).
//
// A history seldom joins its orbit smoothly, and the nodes blur that corner. And a cycle's time is
// wanted to more digits than they give a sharp spike.
#pragma once

#include "engine/analysis/method_of_steps.hpp"
#include "engine/orbit/batch.hpp"

namespace orbitscan {

class ExactPast {
 public:
  explicit ExactPast(OrbitBatch& batch);

  /// Whether the batch's model has delays, and nothing that only the kernels can follow.
  static bool is_possible(const OrbitBatch& batch);

  /// When the corner of the orbit's history has been smoothed away. Infinite if it has no history.
  [[nodiscard]] double joining_time(int row) const;
  /// Writes the orbit's `state` at that time, with its nodes; unless that takes too many steps.
  void join(int row, std::span<double> state);

  /// The time of the `cycle` that the nodes have found, if it can be had.
  std::optional<CycleTime> time_of(int row, const InvariantSet& cycle);

 private:
  [[nodiscard]] MethodOfSteps::Start start_at(int row, std::span<const double> state, double time,
                                              double tolerance) const;
  bool advance(int row, double end, std::size_t most_steps);
  [[nodiscard]] double rise_near(int variable, double level, double time) const;

  OrbitBatch& batch_;
  MethodOfSteps steps_;
  std::vector<Interpreter> histories_;  ///< [variable], with no output where that is 0
};

}  // namespace orbitscan
