// Progress on standard error: a bar on a terminal, an occasional plain line in a batch log.
#pragma once

#include "engine/job/settings.hpp"
#include "engine/sweep/sweep.hpp"

namespace orbitscan {

class ProgressDisplay {
 public:
  ProgressDisplay(const Settings& settings, bool quiet);
  ~ProgressDisplay() { clear(); }
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;

  void show(const Progress& progress);
  /// Takes the bar off the screen.
  void clear();

 private:
  enum class Style { none, bar, lines, json };

  Style style_;
  double next_seconds_;
  bool on_screen_ = false;
};

}  // namespace orbitscan
