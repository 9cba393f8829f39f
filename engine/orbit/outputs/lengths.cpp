// How long each orbit was measured, in a job where that can differ.
#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_lengths(const Model& /*model*/, const OrbitOptions& options) {
  if (!options.may_stop_on_curves()) return {};
  return {{"measured_length", {}, "length of the measured part"}};
}

template <class AnyRun>
void write_lengths(AnyRun& run, Results& results) {
  const OrbitOptions& options = run.batch.options;
  Table<double>& lengths = results.at("measured_length");
  for (int row = 0; row < run.batch.count; ++row) {
    const Evidence& evidence = run.batch.evidence[row];
    lengths[row][0] = evidence.ending == Ending::on_curve ? evidence.end_time - options.transient
                                                          : options.length;
  }
}

}  // namespace

Output lengths() { return {declare_lengths, write_lengths<MapRun>, write_lengths<FlowRun>}; }

}  // namespace orbitscan::outputs
