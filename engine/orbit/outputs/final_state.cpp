// Where each orbit ended, and when it escaped.
#include <algorithm>
#include <cmath>

#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_final_state(const Model& /*model*/, const OrbitOptions& /*options*/) {
  return {{"final_state", {"variable"}, "final state"}, {"escape_time", {}, "time of escape"}};
}

/// `state_at_end(row)` is asked of the orbits that lasted.
template <class StateAtEnd>
void write_ends(const OrbitBatch& batch, Results& results, StateAtEnd state_at_end) {
  Table<double>& final_state = results.at("final_state");
  Table<double>& escape_time = results.at("escape_time");
  for (int row = 0; row < batch.count; ++row) {
    const Evidence& evidence = batch.evidence[row];
    const TimedState end = evidence.lasted() ? TimedState{state_at_end(row), batch.options.total()}
                                             : TimedState{batch.state[row], evidence.end_time};
    batch.write_outputs(row, end.time, end.state, final_state[row]);
    if (batch.verdicts[row].regime == Regime::escaped) escape_time[row][0] = end.time;
  }
}

void write_map_ends(MapRun& run, Results& results) {
  write_ends(run.batch, results, [&](int row) -> std::span<const double> {
    const auto& [from, states] = run.retired[row];
    if (from < 0) return run.batch.state[row];
    const std::size_t n = run.batch.n;
    return std::span(states).subspan((run.schedule.total - from) % (states.size() / n) * n, n);
  });
}

void write_flow_ends(FlowRun& run, Results& results) {
  write_ends(run.batch, results, [&](int row) { return run.integrator.states[row]; });
}

}  // namespace

Output final_state() { return {declare_final_state, write_map_ends, write_flow_ends}; }

}  // namespace orbitscan::outputs
