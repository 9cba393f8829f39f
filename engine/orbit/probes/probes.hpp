// The probes. Each measures one field of the evidence for some rows, and decides nothing.
// classify/evidence.hpp says what the fields mean.
#pragma once

#include "engine/orbit/flow/flow_run.hpp"
#include "engine/orbit/map/map_run.hpp"

namespace orbitscan {

void run_probe(Probe probe, MapRun& run, const Rows& rows);
void run_probe(Probe probe, FlowRun& run, const Rows& rows);

namespace probes {

void equilibrium(FlowRun& run, const Rows& rows);
void cycle(MapRun& run, const Rows& rows);
void cycle(FlowRun& run, const Rows& rows);
void later_cycle(FlowRun& run, const Rows& rows);
void drive_is_idle(FlowRun& run, const Rows& rows);
void repetition(MapRun& run, const Rows& rows);
void repetition(FlowRun& run, const Rows& rows);
void birkhoff(MapRun& run, const Rows& rows);
void birkhoff(FlowRun& run, const Rows& rows);
void trends(MapRun& run, const Rows& rows);
void trends(FlowRun& run, const Rows& rows);
/// Also completes the main pass's records, which the outputs then read.
void events(FlowRun& run, const Rows& rows);
void crosses_jump(FlowRun& run, const Rows& rows);
void transverse_growth(MapRun& run, const Rows& rows);
void transverse_growth(FlowRun& run, const Rows& rows);
void rank_deficiency(MapRun& run, const Rows& rows);
void growth_within_set(MapRun& run, const Rows& rows);
void growth_within_set(FlowRun& run, const Rows& rows);
void regrowth(MapRun& run, const Rows& rows);
void regrowth(FlowRun& run, const Rows& rows);
void approach(MapRun& run, const Rows& rows);
void approach(FlowRun& run, const Rows& rows);
void beyond_bound(MapRun& run, const Rows& rows);
void beyond_bound(FlowRun& run, const Rows& rows);
void past(FlowRun& run, const Rows& rows);
void loss_is_confirmed(MapRun& run, const Rows& rows);
void loss_is_confirmed(FlowRun& run, const Rows& rows);
void half_step(MapRun& run, const Rows& rows);
void leaves_table(MapRun& run, const Rows& rows);
void leaves_table(FlowRun& run, const Rows& rows);

}  // namespace probes
}  // namespace orbitscan
