// Sets up the continuation of a flow's cycles for a job, and finds their curves across a plane.
#pragma once

#include "engine/continuation/bifurcation_curves.hpp"
#include "engine/cycles/branches.hpp"
#include "engine/job/steady_job.hpp"

namespace orbitscan {

/// Over the `free` ones of these `parameters`. The `states` are typical of the variables.
cycles::CycleWindow cycle_window(const SteadyJob& job, const std::vector<double>& parameters,
                                 const std::vector<int>& free, const std::vector<Span>& spans,
                                 std::vector<Vector> states);

/// Lines that pass either side of the points of a plane from which curves of cycles start. Those
/// curves are often too short to meet any other line.
std::vector<PlaneLine> lines_beside(const std::vector<Event>& events,
                                    const std::array<Span, 2>& spans);

/// From the bifurcations of the `branches` [line] along `lines` through the window.
void add_cycle_curves(const cycles::CycleWindow& window, const std::vector<PlaneLine>& lines,
                      const std::vector<std::vector<cycles::Branch>>& branches, Crew& crew,
                      Diagram& diagram);

}  // namespace orbitscan
