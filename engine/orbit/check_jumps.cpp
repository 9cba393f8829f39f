#include <algorithm>
#include <cmath>

#include "engine/orbit/checks.hpp"
#include "engine/orbit/flow_ensemble.hpp"

namespace orbitscan {
namespace {

constexpr int most_steps = 16'384;

/// The rates of a flow and their Jacobian at one state.
struct Linearisation {
  Linearisation(const Batch& batch, int row, double time, std::span<const double> state)
      : state(state), rates(batch.n), jacobian(batch.n * batch.n) {
    batch.evaluate(row, time, state.data(), rates.data(), jacobian.data());
  }
  std::span<const double> state;
  std::vector<double> rates;
  std::vector<double> jacobian;
};

/// Error control crosses a jump in a tiny step, over which a rate changes far more than its slopes
/// allow.
bool jumps_between(const Batch& batch, const Linearisation& a, const Linearisation& b) {
  const std::size_t n = a.state.size();
  for (std::size_t i = 0; i < n; ++i) {
    double allowed = 1e-9 * std::abs(a.rates[i]);
    for (std::size_t j = 0; j < n; ++j) {
      const double moved =
          std::abs(offset(b.state[j], a.state[j], batch.wraps, j)) + 1e-12 * std::abs(a.state[j]);
      allowed += 10 * (std::abs(a.jacobian[j * n + i]) + std::abs(b.jacobian[j * n + i])) * moved;
    }
    if (std::abs(b.rates[i] - a.rates[i]) > allowed) return true;
  }
  return false;
}

void look_along_paths(Batch& batch, const Rows& rows) {
  Ensemble path = from_footholds(batch, rows);
  path.sampled = EventKind::step;
  for (const int row : rows) {
    const double lap = batch.results.cycle_time[row][0];
    path.clocks[row].end += std::isnan(lap) ? batch.options.length / 4 : 2 * lap;
  }
  path.integrate(rows, attempts_per_call(batch, 0),
                 [&](int row) { return path.clocks[row].attempts < most_steps; });
  for (const int row : rows) {
    const Moments& steps = path.events[row];
    for (std::size_t k = 0; k + 1 < steps.size(); ++k) {
      batch.on_progress();
      const double time = steps.brackets[k].time;
      if (!jumps_between(batch, {batch, row, time, steps.state(k)},
                         {batch, row, time, steps.state(k + 1)})) {
        continue;
      }
      batch.doubt_spectrum(row);
      break;
    }
  }
}

}  // namespace

void check_for_jumps(Batch& batch) {
  if (batch.options.exponents == 0 || !batch.traits.may_jump) return;
  Rows moving;
  for (int row = 0; row < batch.count; ++row) {
    if (batch.is_bounded(row) && batch.regime(row) != Regime::fixed_point) moving.push_back(row);
  }
  in_handfuls(batch, moving, [&](const Rows& rows) { look_along_paths(batch, rows); });
}

}  // namespace orbitscan
