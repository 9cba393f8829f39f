// Solves the orbits at some points of a scan, each with the model that it needs.
#pragma once

#include <mutex>

#include "engine/job/scan_job.hpp"
#include "engine/solver/solver.hpp"
#include "engine/sweep/grid.hpp"

namespace orbitscan {

class PointSolver {
 public:
  /// `job` and `grid` must outlive it.
  PointSolver(const ScanJob& job, const Grid& grid);
  void load(const Isa& isa, const std::filesystem::path& cache_folder, const Notify& notify);

  /// Fills in one row, with the hidden variables.
  void fill(const Indices& position, Inputs& inputs, std::int64_t row) const;
  /// For a row whose hidden variables hold the past of another orbit.
  void forget_history(Inputs& inputs, std::int64_t row) const;
  [[nodiscard]] bool is_noisy(const Inputs& inputs, std::int64_t row) const;

  /// With the job's options, or with these.
  [[nodiscard]] Results solve(const Inputs& inputs, const ProgressCallback& on_progress,
                              const OrbitOptions* options = nullptr) const;
  /// The problem without noise. In a job with noise, it is compiled on first use.
  [[nodiscard]] const OrbitProblem& plain() const;

  /// A rough guess, and the orbits that fill the lanes.
  [[nodiscard]] double seconds_per_orbit() const;
  [[nodiscard]] int lanes() const;

 private:
  const ScanJob& job_;
  const Grid& grid_;
  std::optional<OrbitProblem> noisy_;
  mutable OrbitProblem plain_;
  std::function<CompiledModel()> load_plain_;
  mutable std::mutex loading_;
};

}  // namespace orbitscan
