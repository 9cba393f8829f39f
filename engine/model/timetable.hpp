// The times at which a term in t jumps, has a corner or a peak, or is steepest.
//
// They are found by bisecting the time with interval arithmetic: once for a period of a periodic
// term, and otherwise a block of time at once.
#pragma once

#include <map>

#include "engine/model/interval.hpp"
#include "engine/model/time_terms.hpp"

namespace orbitscan {

struct TimeStop {
  double time = HUGE_VAL;
  /// The step up to it crosses a jump or a corner, and is no longer than the rounding of the time.
  bool crosses_edge = false;
};

class Timetable {
 public:
  /// For a run of the `total` time. The `parameters` must outlive it.
  Timetable(const Graph& graph, const TimeTerm& term, std::span<const double> parameters,
            double total);

  /// The first after `time`.
  TimeStop next(double time);
  /// The peaks and steepest points: in one period if there is one, and otherwise in the whole run.
  std::vector<double> smooth_features();
  /// Whether a stop is no feature, but only where the search paused.
  [[nodiscard]] bool ends_block(double time) const {
    return !is_periodic_ && std::round(time / span_) * span_ == time;
  }
  /// 0 if the term has none.
  [[nodiscard]] double period() const { return is_periodic_ ? span_ : 0; }

 private:
  struct Feature {
    Interval when;
    bool is_edge = false;
  };

  [[nodiscard]] TimeStop next_in(const std::vector<Feature>& features, double shift,
                                 double time) const;
  const std::vector<Feature>& features(double block);
  std::vector<Feature> search(Interval whole);

  std::span<const double> parameters_;
  IntervalInterpreter value_;
  std::vector<IntervalInterpreter> derivatives_;
  double span_;  ///< a period, or a block
  double total_;
  double least_time_;
  bool is_periodic_;
  std::map<double, std::vector<Feature>> blocks_;
};

}  // namespace orbitscan
