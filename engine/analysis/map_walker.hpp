// What the search for a map's cycles asks of the model, for many orbits at once.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "engine/classify/evidence.hpp"
#include "engine/classify/metric.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {

/// The walks are those of `kernel::MapKernel`, and come in order of length.
class MapWalker {
 public:
  virtual ~MapWalker() = default;

  virtual void record(std::span<kernel::Walk> walks) = 0;
  virtual void stray(std::span<kernel::Walk> walks) = 0;
  virtual void linearise(std::span<kernel::Walk> walks) = 0;
  /// One step of one orbit, with its Jacobian, column by column.
  virtual void step(int row, const double* state, double* next, double* jacobian) = 0;
};

/// One orbit's search for its cycle.
struct CycleQuest {
  /// Of `x` from a cycle's `point`. A population that the cycle has must match it relatively: in a
  /// trough, any two values are close.
  [[nodiscard]] double distance(const double* x, const double* point) const {
    double largest = metric.distance(x, point);
    for (std::size_t i = 0; i < state.size(); ++i) {
      if (!metric.is_living(i) || point[i] == 0) continue;
      largest = std::max(largest,
                         std::abs(x[i] - point[i]) / std::max(std::abs(x[i]), std::abs(point[i])));
    }
    return largest;
  }

  int row = 0;
  int steps = 0;  ///< after which the orbit comes back
  std::span<const double> state;
  Metric metric;  ///< the search takes the orbit's next states into it
  /// Those states, [step][variable], from `state` on. They last until the next search.
  std::span<const double> orbit;
  std::optional<InvariantSet> cycle;
};

/// Distance. Below this it is rounding error, even where a multiplier near 1 magnifies it.
constexpr double rounding_level = 1e-11;

}  // namespace orbitscan
