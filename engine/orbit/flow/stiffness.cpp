#include "engine/orbit/flow/stiffness.hpp"

#include "engine/algebra/linear_algebra.hpp"

namespace orbitscan {
namespace {

/// Beyond so many variables the Jacobian's diagonal stands for its eigenvalues.
constexpr std::size_t most_for_eigenvalues = 64;

}  // namespace

bool is_stiff_now(const FlowIntegrator& integrator, int row) {
  const OrbitBatch& batch = integrator.batch;
  Vector rates(batch.n);
  Matrix jacobian(batch.n, batch.n);
  batch.evaluate(row, integrator.clocks[row].time, integrator.states[row].data(), rates.data(),
                 jacobian.data());
  const double decay = batch.n <= most_for_eigenvalues ? -eigenvalues(jacobian).real().minCoeff()
                                                       : -jacobian.diagonal().minCoeff();
  return decay * integrator.clocks[row].step >= threshold::explicit_steps::stiff_decay_in_step &&
         decay >= threshold::stiff_ratio * integrator.metric(row).length(rates.data());
}

}  // namespace orbitscan
