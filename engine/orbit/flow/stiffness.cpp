#include "engine/orbit/flow/stiffness.hpp"

#include "engine/algebra/linear_algebra.hpp"
#include "engine/orbit/flow/integrator.hpp"

namespace orbitscan {
namespace {

/// Beyond so many variables the Jacobian's diagonal stands for its eigenvalues.
constexpr std::size_t most_for_eigenvalues = 64;
/// The factor on an orbit's steps from one look to the next; and after stiff steps did not pay.
constexpr double look_factor = 1.3;
constexpr double factor_after_return = 4;
/// In the orbit's own time scale: the length of a stiff step, and the longest explicit one that is
/// worth replacing.
constexpr double stiff_step = 0.01;
constexpr double replaceable_step = stiff_step / 4;
/// Explicit steps that must be left in the run for that.
constexpr double least_steps_saved = 1e5;
/// The logarithm of the fastest decay in an explicit step: where a vector follows that decay to the
/// tolerance, and where stability is the only limit, with a margin for the dearer stiff step.
constexpr double decay_with_vectors = 0.3;
constexpr double decay_for_stability = 3;
/// A stiff step resolves a direction up to this logarithm of its decay.
constexpr double resolved_decay = 1;
/// Of the step budget: explicit steps up to this are taken, if stiff ones would cost exponents.
constexpr double affordable_share = 0.5;

/// The rates of an orbit at its present state.
struct Rates {
  Rates(const FlowIntegrator& integrator, int row)
      : jacobian(integrator.batch.n, integrator.batch.n) {
    Vector rates(integrator.batch.n);
    integrator.batch.evaluate(row, integrator.clocks[row].time, integrator.states[row].data(),
                              rates.data(), jacobian.data());
    speed = integrator.metric(row).length(rates.data());
    jacobian = jacobian.array().isFinite().select(jacobian, 0);
  }

  [[nodiscard]] Eigen::VectorXcd values() const {
    if (std::cmp_less_equal(jacobian.rows(), most_for_eigenvalues)) return eigenvalues(jacobian);
    return jacobian.diagonal().cast<std::complex<double>>();
  }

  Matrix jacobian;
  double speed;  ///< of the state, in its sizes
};

double decay_in_explicit_step(const OrbitBatch& batch) {
  return std::cmp_equal(batch.options.exponents, batch.n) ? decay_with_vectors
                                                          : decay_for_stability;
}

/// The M nodes of a past allow explicit steps of about this many spans over M^2. They are densely
/// coupled, which makes a stiff step M times dearer, so it pays only for steps M times shorter
/// still.
bool is_paced_by_nodes(const OrbitBatch& batch, int row, double step) {
  constexpr double step_of_nodes = 16;
  if (batch.spans.width() == 0) return false;
  const double nodes = batch.model.pasts[0].count;
  return step * nodes * nodes * nodes > step_of_nodes * std::ranges::min(batch.spans[row]);
}

bool wants_stiff_steps(const FlowIntegrator& integrator, int row) {
  const OrbitBatch& batch = integrator.batch;
  const OrbitOptions& options = batch.options;
  const double step = integrator.clocks[row].step;
  const double affordable = affordable_share * options.max_steps / options.reserve;
  const bool is_affordable = options.total() / step <= affordable;
  if (is_paced_by_nodes(batch, row, step) && is_affordable && !options.is_cut_short) return false;
  const Rates rates(integrator, row);
  if (!(rates.speed * step <= replaceable_step)) return false;
  const Eigen::VectorXcd values = rates.values();
  const double decay = -values.real().minCoeff();
  // Growth and lasting oscillation must be followed, however small they still are.
  double speed = std::max(rates.speed, 1 / options.total());
  // The ringing of a past's nodes is no motion of the model's.
  const double node_rate = batch.spans.width() == 0 ? HUGE_VAL
                                                    : batch.model.pasts[0].count /
                                                          (2 * std::ranges::max(batch.spans[row]));
  for (const std::complex<double> value : values) {
    if (value.real() < 0 && std::abs(value) > node_rate) continue;
    speed = std::max({speed, value.real(), std::abs(value.imag()) + value.real()});
  }
  const double steps = options.total() * decay / decay_in_explicit_step(batch);
  if (!(decay * step >= threshold::explicit_steps::stiff_decay_in_step) ||
      speed * step > replaceable_step || (steps < least_steps_saved && !options.is_cut_short))
    return false;
  const long fast = (values.real().array() * stiff_step < -resolved_decay * speed).count();
  const long lost = fast - (std::ssize(values) - options.exponents);
  const bool loses_none = lost <= 0 || (fast == 1 && options.exponents == std::ssize(values));
  return loses_none || options.is_cut_short || steps > affordable;
}

}  // namespace

bool is_stiff_now(const FlowIntegrator& integrator, int row) {
  const Rates rates(integrator, row);
  const double decay = -rates.values().real().minCoeff();
  return decay * integrator.clocks[row].step >= threshold::explicit_steps::stiff_decay_in_step &&
         decay >= threshold::stiff_ratio * rates.speed;
}

void MethodReview::review(FlowIntegrator& integrator, int row) {
  OrbitBatch& batch = integrator.batch;
  const kernel::Clock& clock = integrator.clocks[row];
  if (clock.attempts < next_ || batch.options.method != Method::automatic || batch.options.creeps ||
      !batch.can_step({.is_stiff = true}))
    return;
  bool& is_stiff = batch.ways[row].is_stiff;
  next_ = std::max(look_factor * clock.attempts, clock.attempts + first_look);
  if (!is_stiff) {
    is_stiff = wants_stiff_steps(integrator, row);
    if (is_stiff) changed_at_ = clock.attempts;
  } else if (clock.stiff_decay - stiff_decay_ <
             decay_in_explicit_step(batch) * (clock.attempts - steps_)) {
    is_stiff = false;
    next_ = factor_after_return * clock.attempts;
  }
  steps_ = clock.attempts;
  stiff_decay_ = clock.stiff_decay;
}

}  // namespace orbitscan
