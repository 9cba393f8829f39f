// What --stats needs of a map's orbits, added up during the main pass.
//
// Turns are counted about the mean, which is known only at the end. So they start about the mean of
// a short look ahead, and the centre then follows the mean so far. That changes nothing where the
// orbit keeps clear of its centre, and otherwise about as much as another start would.
#pragma once

#include "engine/analysis/rotation.hpp"
#include "engine/orbit/batch.hpp"
#include "engine/orbit/map/map_schedule.hpp"

namespace orbitscan {

class RunningStatistics {
 public:
  RunningStatistics(OrbitBatch& batch, const MapSchedule& schedule);

  /// For the live orbits, which are at the start of the measured part.
  void begin();
  /// For the stretch that starts `now`.
  [[nodiscard]] kernel::StatisticsSums sums(Steps now);
  /// After so many `steps` of the measured part.
  void follow_means(double steps);
  /// Of an orbit of two or more variables that has run to the end.
  [[nodiscard]] double rotation(int row) const;
  void keep(Archive& archive) { archive(summary, centres_, turns_); }

  Summary summary;

 private:
  [[nodiscard]] double angle(int row) const;
  void centre_on(int row, const Summary& seen, double steps);

  OrbitBatch& batch_;
  double look_ahead_;
  Steps vote_from_;  ///< the steps from here on say whether most are acute
  Table<double> centres_;
  std::vector<kernel::Turns> turns_;
};

}  // namespace orbitscan
