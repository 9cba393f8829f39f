// An output is one file of this folder. It declares some datasets, and fills them in.
#pragma once

#include "engine/orbit/flow/flow_run.hpp"
#include "engine/orbit/map/map_run.hpp"
#include "engine/orbit/outputs/results.hpp"
#include "engine/store/layout.hpp"

namespace orbitscan {

struct Output {
  /// Its datasets in this job, with their dimensions after the grid's. If there are none, it is not
  /// asked to write.
  std::vector<Dataset> (*declare)(const Model&, const OrbitOptions&);
  /// These come after the verdicts. They may be null. A row that is left alone holds NaN, or 0 in
  /// whole numbers.
  void (*write_maps)(MapRun&, Results&);
  void (*write_flows)(FlowRun&, Results&);
};

/// An output may read the datasets of those before it.
std::span<const Output> all_outputs();

/// The dimensions that outputs may use. Their coordinates refer to `options`.
std::vector<Dimension> output_dimensions(const Model& model, const OrbitOptions& options);
std::vector<Dataset> output_datasets(const Model& model, const OrbitOptions& options);

/// A table for each of those datasets, with nothing computed yet.
Results blank_results(const Model& model, const OrbitOptions& options, int count);

}  // namespace orbitscan
