// Follows the state alone through a run, to see how the sizes of its variables develop.
#pragma once

#include <array>
#include <vector>

#include "engine/orbit/batch.hpp"

namespace orbitscan {

struct Survey {
  /// The first lasts up to a quarter of the measured run, and the others are its other quarters.
  static constexpr int parts = 4;

  struct Look {
    double time;
    Table<double> states;
  };

  std::array<Table<double>, parts> peaks;
  std::vector<Look> early_looks;  ///< at the ends of the first two parts
  std::vector<Look> late_looks;   ///< evenly through the last part, from its start to its end
};

/// Leaves `batch.state` at the end of the run, and in `batch.live` the rows that got there.
Survey survey_of(OrbitBatch& batch);

}  // namespace orbitscan
