// A scan as work for a sweep: grid positions in, tiles out.
#pragma once

#include "engine/job/scan_job.hpp"
#include "engine/orbit/outputs/results.hpp"
#include "engine/scan/point_solver.hpp"
#include "engine/store/compress.hpp"
#include "engine/sweep/grid.hpp"
#include "engine/sweep/work.hpp"

namespace orbitscan {

class ScanWork : public Work {
 public:
  /// `job` must outlive the work. Nothing is compiled yet, so the output can be checked first.
  explicit ScanWork(const ScanJob& job);
  void load(const Isa& isa, const std::filesystem::path& cache_folder, const Notify& notify);

  [[nodiscard]] const Layout& layout() const override { return layout_; }
  [[nodiscard]] UnitCost cost() const override;
  [[nodiscard]] Estimate estimate() const override;
  void compute(std::span<const std::int64_t> units, const Workbench& bench) const override;

 private:
  [[nodiscard]] Results blank_tile() const;
  [[nodiscard]] Tile encode(std::int64_t index, const Results& results, std::int64_t first,
                            std::int64_t rows, Compressor* compressor) const;
  /// `results` has a row for each slot of the tile, from row `first`.
  [[nodiscard]] Tile finish_tile(std::int64_t index, const Results& results, std::int64_t first,
                                 Compressor& compressor, const ProgressCallback& on_progress) const;
  /// For --follow; in follow.cpp.
  class Chains;
  void compute_chains(std::span<const std::int64_t> units, const Workbench& bench) const;

  const ScanJob& job_;
  Grid grid_;
  Layout layout_;
  PointSolver solver_;
};

}  // namespace orbitscan
