// The times at which a flow's steps must end, and the phases at which they must be short, so that
// none passes over a pulse.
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
  /// [row], for the kernel; null if no row has any.
  [[nodiscard]] const kernel::Landmark* const* landmarks() const {
    return row_landmarks_.empty() ? nullptr : row_landmarks_.data();
  }

 private:
  void find_landmarks();

  const OrbitProblem& problem_;
  const Inputs& inputs_;
  const std::vector<TimeTerm>& terms_;
  /// [term]: by the bits of its parameters.
  std::vector<std::map<std::vector<std::uint64_t>, std::unique_ptr<Timetable>>> shared_;
  Table<Timetable*> own_;  ///< [row][term]
  /// By the bits of all that they depend on.
  std::map<std::vector<std::uint64_t>, std::vector<kernel::Landmark>> landmarks_;
  std::vector<const kernel::Landmark*> row_landmarks_;
};

}  // namespace orbitscan
