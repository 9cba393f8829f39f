// What the form of a model's equations says about its orbits.
#pragma once

#include <optional>
#include <span>

#include "engine/model/model.hpp"

namespace orbitscan {

struct Traits {
  /// For each variable of a flow, whether its rate vanishes with it, as a population's does. It
  /// then never changes sign, and can be integrated to relative accuracy however small it gets.
  std::vector<bool> keeps_sign;
  /// Whether some rate of a flow can jump as the state moves.
  bool may_jump = false;
  /// Whether the equations use t only inside sin, cos or mod, at rates that parameters fix.
  bool has_periodic_drive = false;
  /// Whether some sin, cos or mod of t has no fixed rate.
  bool has_chirp = false;
  /// The periods of those terms.
  Graph graph;
  std::vector<NodeId> drive_periods;
};

Traits traits_of(const Model& model);

/// At these parameters: 0 if the model is unforced, and NaN if its forcing never repeats.
double drive_period(const Model& model, const Traits& traits, std::span<const double> parameters);

/// The least common multiple of `periods`, if it is at most 64 times the longest; else 0.
double common_period(std::span<const double> periods);

}  // namespace orbitscan
