// How long each orbit was run, in a job where that can differ.
#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_lengths(const Model& /*model*/, const OrbitOptions& options) {
  if (!options.lengths_may_differ() && !options.may_stop_on_curves()) return {};
  return {{"transient_length", {}, "length of the transient"},
          {"measured_length", {}, "length of the measured part"}};
}

template <class AnyRun>
void write_lengths(AnyRun& run, Results& results) {
  const OrbitOptions& options = run.batch.options;
  Table<double>& lengths = results.at("measured_length");
  Table<double>& transients = results.at("transient_length");
  for (int row = 0; row < run.batch.count; ++row) {
    transients[row][0] = options.transient;
    const Evidence& evidence = run.batch.evidence[row];
    lengths[row][0] = evidence.ending == Ending::on_curve ? evidence.end_time - options.transient
                                                          : options.length;
  }
}

}  // namespace

Output lengths() { return {declare_lengths, write_lengths<MapRun>, write_lengths<FlowRun>}; }

}  // namespace orbitscan::outputs
