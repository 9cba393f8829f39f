// The times at which a flow's steps must end, so that none passes over a pulse.
//
// Orbits that share a term's parameters share its timetable.
#pragma once

#include <map>
#include <memory>

#include "engine/model/timetable.hpp"
#include "engine/orbit/problem.hpp"

namespace orbitscan {

class TimeStops {
 public:
  TimeStops(const OrbitProblem& problem, const Inputs& inputs);

  [[nodiscard]] bool has_any() const { return !terms_.empty(); }
  /// The first after `time`.
  TimeStop next(int row, double time);

 private:
  const OrbitProblem& problem_;
  const Inputs& inputs_;
  const std::vector<TimeTerm>& terms_;
  /// [term]: by the bits of its parameters.
  std::vector<std::map<std::vector<std::uint64_t>, std::unique_ptr<Timetable>>> shared_;
  Table<Timetable*> own_;  ///< [row][term]
};

}  // namespace orbitscan
