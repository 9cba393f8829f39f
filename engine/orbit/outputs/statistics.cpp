// --stats: the least, the greatest and the mean of each variable over the measured part.
#include <algorithm>
#include <cmath>

#include "engine/orbit/map/retired_outputs.hpp"
#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_statistics(const Model& /*model*/, const OrbitOptions& options) {
  if (!options.stats) return {};
  return {{"minimum", {"variable"}, "minimum"},
          {"maximum", {"variable"}, "maximum"},
          {"mean", {"variable"}, "mean"}};
}

struct Statistics {
  explicit Statistics(Results& results)
      : minimum(results.at("minimum")), maximum(results.at("maximum")), mean(results.at("mean")) {}

  /// From a summary whose sums run over `length`.
  void write(int row, const Summary& summary, double length) {
    for (std::size_t i = 0; i < mean.width(); ++i) {
      const double least = summary.least(row)[i];
      const double greatest = summary.greatest(row)[i];
      const double average = summary.sum(row)[i] / length;
      if (std::isnan(average) || !(least <= greatest)) continue;
      minimum[row][i] = least;
      maximum[row][i] = greatest;
      mean[row][i] = std::clamp(average, least, greatest);
    }
  }

  Table<double>& minimum;
  Table<double>& maximum;
  Table<double>& mean;
};

/// Adds the steps of the measured part that an orbit was spared.
void add_retired_steps(const MapRun& run, int row, Summary& summary) {
  const RetiredOutputs cycle(run, row);
  const Steps start = std::max(run.schedule.transient, run.retired[row].from);
  const Steps length = run.schedule.total - start;
  for (Steps k = 0; k < std::min(length, cycle.period()); ++k) {
    const Steps visits = (length - k - 1) / cycle.period() + 1;
    summary.add(row, cycle.at(start + 1 + k), static_cast<double>(visits));
  }
}

void write_map_statistics(MapRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  Summary summary = run.statistics ? run.statistics->summary : Summary(batch.count, batch.outputs);
  for (const int row : run.retired_rows()) add_retired_steps(run, row, summary);
  Statistics statistics(results);
  for (const int row : batch.lasting_rows()) statistics.write(row, summary, batch.options.length);
}

void write_flow_statistics(FlowRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  Statistics statistics(results);
  for (const int row : batch.lasting_rows()) {
    statistics.write(row, run.integrator.summary, batch.options.length);
    // Steps reach a little past the wrap of an angle.
    for (std::size_t i = 0; i < batch.n; ++i) {
      const double wrap = batch.model.variables[i].wrap;
      double& least = statistics.minimum[row][i];
      double& greatest = statistics.maximum[row][i];
      if (wrap == 0 || (least >= 0 && greatest <= wrap)) continue;
      least = 0;
      greatest = wrap;
    }
  }
}

}  // namespace

Output statistics() { return {declare_statistics, write_map_statistics, write_flow_statistics}; }

}  // namespace orbitscan::outputs
