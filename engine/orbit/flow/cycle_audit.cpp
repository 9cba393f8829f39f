#include "engine/orbit/flow/cycle_audit.hpp"

#include <algorithm>
#include <numeric>

#include "engine/orbit/flow/shooting.hpp"

namespace orbitscan {
namespace {

void correct_exponents(FlowIntegrator& integrator, const CycleAudit& audit) {
  InvariantSet& cycle = *audit.cycle;
  const int row = audit.row;
  const int n = integrator.vectors;
  std::vector<double> growth(n);
  integrator.take_growth(row, growth);
  const int finite = n - static_cast<int>(std::ranges::count(growth, -HUGE_VAL));
  // The exponent along an unforced flow is 0 whatever the steps.
  const int known = integrator.batch.is_driven(row) ? 0 : 1;
  const int resolved = std::max(integrator.resolved_vectors(row, growth, 0), known);
  const std::span<double> exponents = cycle.exponents;
  const double volume_rate = integrator.volume_growth(row) / audit.duration;
  const bool is_stiff = integrator.clocks[row].stiff_decay > 0;
  if (is_stiff && finite == n && resolved >= n - 1 && n > known) {
    const double rest = volume_rate - std::accumulate(exponents.begin(), exponents.end() - 1, 0.0);
    exponents.back() = std::isfinite(rest) ? rest : resolved < n ? missing : exponents.back();
  } else if (resolved < finite) {
    std::fill(exponents.begin() + resolved, exponents.end(), missing);
  }
  std::fill(exponents.begin() + std::max(finite, known), exponents.end(), -HUGE_VAL);
  // Too long a step makes a decay seem slower, so that growth elsewhere may seem to prevail.
  cycle.is_resolved = !cycle.repels() || exponents[0] > 0;
  const double sum = std::accumulate(exponents.begin(), exponents.end(), 0.0);
  // A stiff step's error in a fast variable shows as a large one in the rates.
  if (is_stiff) cycle.flow_defect = 0;
  cycle.liouville_defect = is_stiff || finite < n
                               ? 0
                               : std::abs(sum - volume_rate) / (1 / audit.duration + std::abs(sum));
}

}  // namespace

void audit_cycles(OrbitBatch& batch, const std::vector<CycleAudit>& audits) {
  FlowIntegrator integrator(batch, Table<double>(batch.count, batch.n), 0);
  integrator.start_tangents(static_cast<int>(batch.n));
  Rows rows;
  for (const auto& [row, cycle, duration] : audits) {
    std::ranges::copy(cycle->points, integrator.states[rows.emplace_back(row)].begin());
    integrator.clocks[row].time = integrator.clocks[row].end = cycle->time;
    integrator.clocks[row].step = duration * first_cycle_step;
    integrator.clocks[row].longest_step = duration * longest_cycle_step;
  }
  for (int period = 0; period < 2; ++period) {
    for (const CycleAudit& audit : audits) {
      integrator.restart_growth(audit.row);
      integrator.clocks[audit.row].end += audit.duration;
    }
    integrator.integrate(rows);
  }
  for (const CycleAudit& audit : audits) {
    // An unstable cycle may have been left, and then keeps its failed checks.
    if (integrator.has_arrived(audit.row)) correct_exponents(integrator, audit);
  }
}

}  // namespace orbitscan
