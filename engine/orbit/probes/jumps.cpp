// Whether a flow's orbit crosses a jump of its rates, which tangent vectors do not see.
#include <algorithm>
#include <cmath>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// The orbit is followed for two periods of its cycle, or else a quarter of the run, up to this.
constexpr int most_steps = 16'384;
/// Relative rounding errors, with room to spare: of a rate, and of a variable.
constexpr double rate_rounding = 1e-9;
constexpr double variable_rounding = 1e-12;

/// The rates of a flow and their Jacobian at one state.
struct Linearisation {
  Linearisation(const OrbitBatch& batch, int row, double time, std::span<const double> state)
      : state(state), rates(batch.n), jacobian(batch.n * batch.n) {
    batch.evaluate(row, time, state.data(), rates.data(), jacobian.data());
  }
  std::span<const double> state;
  std::vector<double> rates;
  std::vector<double> jacobian;
};

/// Error control crosses a jump in a tiny step, over which a rate changes far more than the
/// Jacobian allows.
bool jumps_between(const OrbitBatch& batch, const Linearisation& a, const Linearisation& b) {
  const std::size_t n = a.state.size();
  for (std::size_t i = 0; i < n; ++i) {
    double allowed = rate_rounding * std::abs(a.rates[i]);
    for (std::size_t j = 0; j < n; ++j) {
      const double moved = std::abs(offset(b.state[j], a.state[j], batch.wraps, j)) +
                           variable_rounding * std::abs(a.state[j]);
      allowed += threshold::explicit_steps::jump_over_slope *
                 (std::abs(a.jacobian[j * n + i]) + std::abs(b.jacobian[j * n + i])) * moved;
    }
    if (std::abs(b.rates[i] - a.rates[i]) > allowed) return true;
  }
  return false;
}

void look_along_paths(OrbitBatch& batch, const Rows& rows) {
  FlowIntegrator path = at_attractor_states(batch, rows);
  path.sampled = EventKind::step;
  for (const int row : rows) {
    const double period = batch.evidence[row].events.value_or(Events()).cycle_time;
    path.clocks[row].end += std::isnan(period) ? batch.options.length / 4 : 2 * period;
  }
  path.integrate(rows, attempts_per_call(batch, 0),
                 [&](int row) { return path.clocks[row].attempts < most_steps; });
  for (const int row : rows) {
    const EventLog& steps = path.events[row];
    bool jumps = false;
    for (std::size_t k = 0; k + 1 < steps.size() && !jumps; ++k) {
      batch.on_progress();
      const double time = steps.brackets[k].time;
      jumps = jumps_between(batch, {batch, row, time, steps.state(k)},
                            {batch, row, time, steps.state(k + 1)});
    }
    batch.evidence[row].crosses_jump = jumps;
  }
}

}  // namespace

void crosses_jump(FlowRun& run, const Rows& rows) {
  in_small_groups(run.batch, rows, [&](const Rows& few) { look_along_paths(run.batch, few); });
}

}  // namespace orbitscan::probes
