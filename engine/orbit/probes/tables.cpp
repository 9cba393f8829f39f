// Whether an orbit reads a table beyond its range. The arguments are bounded over the box that
// holds the whole orbit, its transient included.
#include <map>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// Of a table's range: an argument this far outside is only rounding error.
constexpr double table_slack = 1e-9;

/// How long the main pass followed the orbit.
double time_followed(const OrbitBatch& batch, int row) {
  const Evidence& evidence = batch.evidence[row];
  return evidence.ending == Ending::ran_to_end ? batch.options.total() : evidence.end_time;
}

/// `replay(rows, summary)` follows them from their starts again, for their ranges.
template <class Replay>
void check_lookups(OrbitBatch& batch, const Rows& rows, Replay replay) {
  const Model& model = batch.model;
  std::vector<NodeId> arguments;
  for (const Lookup& lookup : model.lookups) arguments.push_back(lookup.argument);
  Summary ranges(batch.count, batch.outputs);
  if (std::ranges::any_of(arguments,
                          [&](NodeId id) { return model.graph.depends(id, on_variable); }))
    replay(rows_where(rows, [&](int row) { return batch.evidence[row].lasted(); }), ranges);

  IntervalInterpreter bounds(model.graph, arguments);
  std::vector<Interval> box(batch.n);
  for (const int row : rows) {
    for (std::size_t i = 0; i < batch.n; ++i) {
      ranges.reach(row, i, batch.inputs.start[row][i]);
      ranges.reach(row, i, batch.state[row][i]);
      box[i] = {ranges.least(row)[i], ranges.greatest(row)[i]};
    }
    Evidence& evidence = batch.evidence[row];
    const double end = evidence.lasted() ? batch.options.total() : evidence.end_time;
    // A map's last step reads the time before its end.
    const Interval times{0, model.is_flow ? end : std::max(end - 1, 0.0)};
    evidence.leaves_table = !std::ranges::equal(
        bounds(batch.inputs.parameters[row], box, times), model.lookups,
        [](Interval read, const Lookup& table) {
          const double slack = table_slack * (table.high - table.low);
          return read.low >= table.low - slack && read.high <= table.high + slack;
        });
  }
}

}  // namespace

void leaves_table(MapRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  check_lookups(batch, rows, [&](const Rows& lasting, Summary& ranges) {
    std::map<double, Rows> by_time;
    for (const int row : lasting) by_time[time_followed(batch, row)].push_back(row);
    Table<double> states = batch.inputs.start;
    for (const auto& [time, alike] : by_time)
      skip_ahead(batch, alike, states, 0, static_cast<Steps>(time), {ranges.data()});
  });
}

void leaves_table(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  check_lookups(batch, rows, [&](const Rows& lasting, Summary& ranges) {
    FlowIntegrator again(batch, batch.inputs.start, 0);
    for (const int row : lasting) again.clocks[row].end = time_followed(batch, row);
    again.summary = ranges;
    again.integrate(lasting);
    ranges = std::move(again.summary);
  });
}

}  // namespace orbitscan::probes
