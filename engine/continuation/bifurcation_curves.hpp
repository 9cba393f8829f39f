// Curves of bifurcations across two parameters, and the special points on them.
#pragma once

#include "engine/continuation/crew.hpp"
#include "engine/continuation/window.hpp"

namespace orbitscan {

/// A line through the plane, along one of its two parameters.
struct PlaneLine {
  int along = 0;
  double share = 0;  ///< of the other's range
  Span span;
  Diagram found = {};
};

PlaneLine line_at(const std::array<Span, 2>& spans, int along, double share);

/// Each span's `slices` lines, at right angles to it. Curves start from the bifurcations along
/// these, so a closed curve that fits between them is missed.
std::vector<PlaneLine> lines_through(const std::array<Span, 2>& spans);

/// They also start from the resonances on a Neimark-Sacker curve, up to `most_resonant` periods.
Diagram follow_curves(const Model& model, const std::array<int, 2>& free,
                      const std::array<Span, 2>& spans, const std::vector<Interval>& box,
                      const std::vector<PlaneLine>& lines, int most_resonant, Crew& crew);

}  // namespace orbitscan
