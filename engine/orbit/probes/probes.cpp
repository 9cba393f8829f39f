#include "engine/orbit/probes/probes.hpp"

#include <stdexcept>

namespace orbitscan {

// clang-format off
void run_probe(Probe probe, MapRun& run, const Rows& rows) {
  switch (probe) {
    case Probe::cycle: return probes::cycle(run, rows);
    case Probe::repetition: return probes::repetition(run, rows);
    case Probe::birkhoff: return probes::birkhoff(run, rows);
    case Probe::trends: return probes::trends(run, rows);
    case Probe::transverse_growth: return probes::transverse_growth(run, rows);
    case Probe::growth_within_set: return probes::growth_within_set(run, rows);
    case Probe::regrowth: return probes::regrowth(run, rows);
    case Probe::approach: return probes::approach(run, rows);
    case Probe::beyond_bound: return probes::beyond_bound(run, rows);
    case Probe::rank_deficiency: return probes::rank_deficiency(run, rows);
    case Probe::loss_is_confirmed: return probes::loss_is_confirmed(run, rows);
    case Probe::half_step: return probes::half_step(run, rows);
    case Probe::leaves_table: return probes::leaves_table(run, rows);
    default: throw std::logic_error("a rule asked a map for a flow's evidence");
  }
}

void run_probe(Probe probe, FlowRun& run, const Rows& rows) {
  switch (probe) {
    case Probe::equilibrium: return probes::equilibrium(run, rows);
    case Probe::cycle: return probes::cycle(run, rows);
    case Probe::later_cycle: return probes::later_cycle(run, rows);
    case Probe::repetition: return probes::repetition(run, rows);
    case Probe::birkhoff: return probes::birkhoff(run, rows);
    case Probe::trends: return probes::trends(run, rows);
    case Probe::drive_is_idle: return probes::drive_is_idle(run, rows);
    case Probe::events: return probes::events(run, rows);
    case Probe::crosses_jump: return probes::crosses_jump(run, rows);
    case Probe::transverse_growth: return probes::transverse_growth(run, rows);
    case Probe::growth_within_set: return probes::growth_within_set(run, rows);
    case Probe::regrowth: return probes::regrowth(run, rows);
    case Probe::approach: return probes::approach(run, rows);
    case Probe::beyond_bound: return probes::beyond_bound(run, rows);
    case Probe::past: return probes::past(run, rows);
    case Probe::loss_is_confirmed: return probes::loss_is_confirmed(run, rows);
    case Probe::leaves_table: return probes::leaves_table(run, rows);
    default: throw std::logic_error("a rule asked a flow for a map's evidence");
  }
}
// clang-format on

}  // namespace orbitscan
