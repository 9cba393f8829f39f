// The monodromy matrix of one feedback loop of a cycle, as a product of factors that each keep
// their small directions.
#pragma once

#include "engine/algebra/feedback_loops.hpp"
#include "engine/cycles/field.hpp"
#include "engine/cycles/metric.hpp"
#include "engine/cycles/tolerances.hpp"

namespace orbitscan::cycles {

/// How one interval is cut.
struct Cut {
  int parts = 1;
  long unresolved = 0;  ///< modes, all of which decay
  double spread = resolved_interval;
  bool is_possible = true;
};

/// One feedback loop of a cycle.
struct Loop {
  const FeedbackLoop& variables;
  long first;     ///< of its eigenvalues in the survey
  bool has_flow;  ///< the multiplier 1 along the flow is among its own

  [[nodiscard]] long size() const { return std::ssize(variables); }
  /// Of its multipliers, without that one.
  [[nodiscard]] long count() const { return size() - (has_flow ? 1 : 0); }
};

/// Across the flow if the loop has that, and in the variables' scales.
struct FactorChain {
  int n;
  std::vector<double> entries;  ///< [factor][column][row]
  /// For each entry, if the loop has the flow. The flow that is carried along misses the next one,
  /// so a change along it leaks into those across it.
  std::vector<double> leaks;

  /// The entries as they might also be. Each `sample` weighs the leaks anew.
  [[nodiscard]] std::vector<double> disturbed(int sample) const;
};

/// The lists have an entry for each interval. A saltation matrix is read only where that ends on a
/// surface.
FactorChain factor_chain(Field& field, const Cycle& cycle, const CycleMetric& metric,
                         const Loop& loop, const std::vector<Cut>& cuts,
                         const std::vector<Matrix>& saltations);

}  // namespace orbitscan::cycles
