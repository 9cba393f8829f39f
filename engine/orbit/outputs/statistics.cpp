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

  /// From a row of a summary whose sums run over `length`.
  void write(int row, const Summary& summary, int summary_row, double length) {
    for (std::size_t i = 0; i < mean.width(); ++i) {
      const double least = summary.least(summary_row)[i];
      const double greatest = summary.greatest(summary_row)[i];
      const double average = summary.sum(summary_row)[i] / length;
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

/// For an orbit that stopped before the measured part.
Summary summarise_retired(const MapRun& run, int row) {
  const RetiredOutputs cycle(run, row);
  const Steps length = run.schedule.total - run.schedule.transient;
  Summary summary(1, run.batch.outputs);
  for (Steps k = 0; k < std::min(length, cycle.period()); ++k) {
    const Steps visits = (length - k - 1) / cycle.period() + 1;
    summary.add(0, cycle.at(run.schedule.transient + 1 + k), static_cast<double>(visits));
  }
  return summary;
}

void write_map_statistics(MapRun& run, Results& results) {
  Statistics statistics(results);
  const double length = run.batch.options.length;
  const Steps start = run.schedule.transient;
  const Rows rows = run.running_at(run.measure_start.step);
  const Summary summary =
      run.summarise(rows, run.measure_start.states, start, run.schedule.total - start);
  for (const int row : rows) statistics.write(row, summary, row, length);
  for (const int row : run.retired_rows()) {
    if (run.retired[row].from <= start)
      statistics.write(row, summarise_retired(run, row), 0, length);
  }
}

void write_flow_statistics(FlowRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  Statistics statistics(results);
  for (const int row : batch.lasting_rows()) {
    statistics.write(row, run.integrator.summary, row, batch.options.length);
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
