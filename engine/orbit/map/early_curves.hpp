// Finds the orbits of a map that are on an invariant curve long before the run ends. Weighted
// averages then give their exponents to more digits than the rest of the run would.
#pragma once

#include "engine/orbit/map/map_run.hpp"

namespace orbitscan {

class EarlyCurves {
 public:
  explicit EarlyCurves(MapRun& run);

  /// Whether a look is due at this step of the measured part.
  [[nodiscard]] bool is_due(Steps now) const;
  /// Looks ahead of those `rows` whose first vector has all but kept its length: its `growth` is
  /// since the last time block. Where the averages of the state and the exponents have both
  /// settled, it fills in `birkhoff` and `spectrum`. If the job allows it, it ends those for which
  /// the rules need no more.
  void look(Rows rows, Steps now, const Table<double>& tangents, const Table<double>& growth);
  void keep(Archive& archive) { archive(window_, due_, is_singular_); }

 private:
  /// A branch that the windows happened not to take could change everything.
  [[nodiscard]] bool may_meet_kink(int row, const Summary& ranges) const;
  void stop_decided(const Rows& rows, Steps now, const MapRun::Saved& ahead);

  MapRun& run_;
  OrbitBatch& batch_;
  Steps window_;
  Steps due_;
  std::vector<bool> is_singular_;  ///< [row]: its exponents will never settle
};

}  // namespace orbitscan
