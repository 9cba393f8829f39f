// What a flow's orbit skipped by stopping early: its events, strobes, end and statistics are put
// where the main pass would have put them.
#pragma once

#include "engine/orbit/flow/cycle_tour.hpp"
#include "engine/orbit/flow/flow_run.hpp"

namespace orbitscan {

void fill_in_time_at_rest(FlowRun& run, int row);
/// For the rows of the `tour`.
void fill_in_time_on_cycles(FlowRun& run, const CycleTour& tour);

}  // namespace orbitscan
