// The outputs of a map's orbit that stopped early, at any later step.
#pragma once

#include "engine/orbit/map/map_run.hpp"

namespace orbitscan {

class RetiredOutputs {
 public:
  RetiredOutputs(const MapRun& run, int row)
      : from_(run.retired[row].from),
        period_(std::ssize(run.retired[row].states) / static_cast<Steps>(run.batch.n)),
        outputs_(period_, run.batch.outputs) {
    const std::span<const double> states = run.retired[row].states;
    for (Steps k = 0; k < period_; ++k) {
      run.batch.write_outputs(row, 0, states.subspan(k * run.batch.n), outputs_[k]);
    }
  }

  /// After which the states repeat; it may be a multiple of the cycle's own.
  [[nodiscard]] Steps period() const { return period_; }
  [[nodiscard]] std::span<const double> at(Steps step) const {
    return outputs_[(step - from_) % period_];
  }

 private:
  Steps from_;
  Steps period_;
  Table<double> outputs_;
};

}  // namespace orbitscan
