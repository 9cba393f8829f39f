// Equilibria at one point, or as work for a sweep over a grid.
#pragma once

#include "engine/equilibria/equilibria.hpp"
#include "engine/job/steady_job.hpp"
#include "engine/sweep/grid.hpp"
#include "engine/sweep/work.hpp"

namespace orbitscan {

/// From a `state` of the job's reduced model.
Vector whole_state(const SteadyJob& job, const Vector& state);

/// At the job's fixed parameters.
Equilibria equilibria_of(const SteadyJob& job, const std::function<void()>& on_progress);

class StabilityChart : public Work {
 public:
  /// `job` must outlive the work. With no grid, `known` is its result, which is only to be stored.
  explicit StabilityChart(const SteadyJob& job, const Equilibria* known = nullptr);

  [[nodiscard]] const Layout& layout() const override { return layout_; }
  [[nodiscard]] UnitCost cost() const override;
  [[nodiscard]] Estimate estimate() const override;
  void compute(std::span<const std::int64_t> units, const Workbench& bench) const override;

 private:
  [[nodiscard]] Equilibria at(const Indices& position, System& system,
                              const std::function<void()>& on_progress) const;

  const SteadyJob& job_;
  const Equilibria* known_;
  System system_;
  Grid grid_;
  std::int64_t listed_;  ///< the equilibria at each point that are described, and not only counted
  Layout layout_;
};

}  // namespace orbitscan
