// The times at which a flow's steps must end, so that none passes over a pulse.
//
// They are found by bisecting the time with interval arithmetic: once for a period of a periodic
// term, and otherwise a block of time at once. Orbits that share a term's parameters share the
// work.
#pragma once

#include <map>
#include <memory>

#include "engine/orbit/problem.hpp"

namespace orbitscan {

struct TimeStop {
  double time = HUGE_VAL;
  /// The step up to it crosses a jump or a corner, and is no longer than the rounding of the time.
  bool crosses_edge = false;
};

class TimeStops {
 public:
  TimeStops(const OrbitProblem& problem, const Inputs& inputs);
  ~TimeStops();

  [[nodiscard]] bool has_any() const { return !terms_.empty(); }
  /// The first after `time`.
  TimeStop next(int row, double time);

 private:
  class Timetable;

  const OrbitProblem& problem_;
  const Inputs& inputs_;
  const std::vector<TimeTerm>& terms_;
  /// [term]: by the bits of its parameters.
  std::vector<std::map<std::vector<std::uint64_t>, std::unique_ptr<Timetable>>> shared_;
  Table<Timetable*> own_;  ///< [row][term]
};

}  // namespace orbitscan
