// The Jacobians of a few more steps show how many directions a map really wipes out.
#include <algorithm>
#include <cmath>

#include "engine/analysis/multipliers.hpp"
#include "engine/orbit/checks.hpp"

namespace orbitscan {
namespace {

/// A chain of delayed copies loses one direction at each step, but its structure shows in any one.
constexpr int steps_seen = 8;

long directions_wiped_out(const Batch& batch, int row) {
  const std::size_t n = batch.n;
  const std::span<const double> foothold = batch.results.foothold[row];
  std::vector<double> x(foothold.begin(), foothold.end() - 1);
  std::vector<double> next(n);
  std::vector<double> jacobians(steps_seen * n * n);
  for (int step = 0; step < steps_seen; ++step) {
    batch.evaluate(row, foothold[n] + step, x.data(), next.data(), &jacobians[step * n * n]);
    x.swap(next);
  }
  return std::ranges::count(log_multipliers({jacobians, static_cast<int>(n)}).logs, -HUGE_VAL);
}

}  // namespace

void check_for_wipeouts(Batch& batch) {
  if (batch.model.is_flow || batch.options.exponents == 0) return;
  const int n = batch.model.dimension();
  const long from_determinants = n <= 3 ? 1 : 0;
  for (const int row : batch.live) {
    const std::span<const double> exponents = batch.results.lyapunov[row];
    const auto first = std::ranges::find(exponents, -HUGE_VAL);
    const bool is_measured = batch.results.lyapunov_error[row][0] > 0;
    const long claimed = n - (first - exponents.begin());
    if (!is_measured || first == exponents.end() || claimed <= from_determinants) continue;
    batch.on_progress();
    if (claimed > directions_wiped_out(batch, row)) batch.doubt_spectrum(row);
  }
}

}  // namespace orbitscan
