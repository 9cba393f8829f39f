#include "engine/orbit/path_checks.hpp"

#include <algorithm>
#include <cmath>

#include "engine/analysis/portable_math.hpp"
#include "engine/orbit/flow_ensemble.hpp"

namespace orbitscan {
namespace {

/// The logarithm of the growth from which a variable at 0 counts as able to invade.
constexpr double clear_growth = 10;
constexpr int most_steps = 4096;

/// Adds up how the variables that stay at 0 would grow, step by step.
class Invasion {
 public:
  explicit Invasion(const Batch& batch) : batch_(batch), growth_(batch.n) {}

  void add(std::span<const double> state, std::span<const double> jacobian, double duration) {
    for (std::size_t i = 0; i < batch_.n; ++i) {
      const double slope = jacobian[i * batch_.n + i];
      growth_[i] += state[i] != 0          ? missing
                    : batch_.model.is_flow ? slope * duration
                                           : portable::log(std::abs(slope));
    }
  }
  [[nodiscard]] bool succeeds() const {
    return std::ranges::any_of(growth_, [](double growth) { return growth > clear_growth; });
  }

 private:
  const Batch& batch_;
  std::vector<double> growth_;
};

bool may_be_trapped(const Batch& batch, int row) {
  return is_chaos(batch.regime(row)) &&
         std::ranges::count(batch.results.foothold[row].first(batch.n), 0.0) > 0;
}

void check_map(Batch& batch, int row) {
  const std::span<const double> last = batch.results.foothold[row];
  std::vector<double> x(last.begin(), last.end() - 1);
  std::vector<double> jacobian(batch.n * batch.n);
  Invasion invasion(batch);
  for (int step = 0; step < std::min<double>(most_steps, batch.options.length / 4); ++step) {
    batch.pulse();
    batch.evaluate(row, last.back() + step, x.data(), x.data(), jacobian.data());
    invasion.add(x, jacobian, 1);
  }
  if (invasion.succeeds()) batch.record_locked(row, 0, true);
}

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
bool jumps_between(const Ensemble& ensemble, const Linearisation& a, const Linearisation& b) {
  const std::size_t n = a.state.size();
  for (std::size_t i = 0; i < n; ++i) {
    double allowed = 1e-9 * std::abs(a.rates[i]);
    for (std::size_t j = 0; j < n; ++j) {
      const double moved =
          std::abs(ensemble.offset(b.state[j], a.state[j], j)) + 1e-12 * std::abs(a.state[j]);
      allowed += 10 * (std::abs(a.jacobian[j * n + i]) + std::abs(b.jacobian[j * n + i])) * moved;
    }
    if (std::abs(b.rates[i] - a.rates[i]) > allowed) return true;
  }
  return false;
}

void check_flows(Batch& batch, const Rows& rows, bool look_for_jumps) {
  Ensemble path(batch, Table<double>(batch.count, batch.n), 0);
  path.sampled = Watch::step;
  for (const int row : rows) {
    const std::span<const double> last = batch.results.foothold[row];
    const double lap = batch.results.cycle_time[row][0];
    std::ranges::copy(last.first(batch.n), path.states[row].begin());
    path.clocks[row].time = last.back();
    path.clocks[row].end = last.back() + (std::isnan(lap) ? batch.options.length / 4 : 2 * lap);
  }
  path.integrate(rows, attempts_per_call(batch, 0),
                 [&](int row) { return path.clocks[row].attempts < 4 * most_steps; });
  for (const int row : rows) {
    const Moments& steps = path.events[row];
    Invasion invasion(batch);
    bool jumps = false;
    for (std::size_t k = 0; k + 1 < steps.size(); ++k) {
      batch.pulse();
      const double time = steps.brackets[k].time;
      const Linearisation here(batch, row, time, steps.state(k));
      invasion.add(here.state, here.jacobian, steps.brackets[k].step);
      jumps = jumps ||
              (look_for_jumps && jumps_between(path, here, {batch, row, time, steps.state(k + 1)}));
    }
    if (jumps) batch.doubt_spectrum(row);
    if (may_be_trapped(batch, row) && invasion.succeeds()) batch.record_locked(row, 0, true);
  }
}

}  // namespace

void check_paths(Batch& batch) {
  if (batch.options.exponents == 0) return;
  const bool look_for_jumps = batch.traits.may_jump;
  Rows rows;
  for (int row = 0; row < batch.count; ++row) {
    const bool moves = batch.is_bounded(row) && batch.regime(row) != Regime::fixed_point;
    if (may_be_trapped(batch, row) || (look_for_jumps && moves)) rows.push_back(row);
  }
  if (batch.model.is_flow) {
    in_handfuls(batch, rows, [&](const Rows& some) { check_flows(batch, some, look_for_jumps); });
  } else {
    for (const int row : rows) check_map(batch, row);
  }
}

}  // namespace orbitscan
