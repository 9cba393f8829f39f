// The phases at which a drive may hide a pulse from the nodes of a mesh.
//
// A cycle need not show a pulse at all: one that culls an absent population changes only the
// multipliers. So a mesh is also checked at the times on which a scan's steps end, and between
// them.
#pragma once

#include <memory>

#include "engine/cycles/cycle.hpp"
#include "engine/model/model.hpp"
#include "engine/model/time_terms.hpp"

namespace orbitscan::cycles {

struct Landmark {
  long interval;
  double share;  ///< of that interval, and never quite on its edges
};

class DriveLandmarks {
 public:
  explicit DriveLandmarks(const Model& model);

  /// In order, on a cycle whose last variable is the phase of a drive with this `period`.
  std::vector<Landmark> on(const Cycle& cycle, std::span<const double> parameters, double period);

 private:
  void find_phases(std::span<const double> parameters, double period);

  std::shared_ptr<const Graph> graph_;
  std::vector<TimeTerm> terms_;
  std::vector<double> phases_;     ///< ascending, from 0 to 1
  std::vector<double> found_for_;  ///< the period, and the terms' parameters
};

}  // namespace orbitscan::cycles
