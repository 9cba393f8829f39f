// What an integrator's tangent vectors say of their growth, and how far that can be trusted.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "engine/orbit/flow/integrator.hpp"

namespace orbitscan {
namespace {

/// A vector is resolved if its doubt is below the first share of its growth, plus so many
/// tolerances for each step. The true error is about a fiftieth of the doubt.
constexpr double doubt_of_growth = 1e-3;
constexpr double doubt_of_step = 1e3;

}  // namespace

void FlowIntegrator::start_tangents(int count) {
  vectors = count;
  tangents = batch.first_tangents(count);
  log2_scale = Table<kernel::Steps>(batch.count, count);
  log_lengths_ = doubts_ = jump_growth_ = Table<double>(batch.count, count);
}

/// The kernel leaves the vectors orthogonal, with their powers of two counted apart.
void FlowIntegrator::take_growth(int row, std::span<double> since_last) {
  for (int j = 0; j < vectors; ++j) {
    const std::span<const double> v = tangents[row].subspan(j * batch.n, batch.n);
    const double length = portable::log(std::inner_product(v.begin(), v.end(), v.begin(), 0.0)) / 2;
    const auto powers = static_cast<double>(std::exchange(log2_scale[row][j], 0));
    since_last[j] =
        powers * std::numbers::ln2 + (length - std::exchange(log_lengths_[row][j], length));
  }
  const Taken last = std::exchange(taken_[row], {volume_growth(row), clocks[row].stiff_decay});
  if (std::cmp_equal(vectors, batch.n) && clocks[row].stiff_decay > last.stiff_decay) {
    since_last[vectors - 1] =
        taken_[row].volume_growth - last.volume_growth -
        std::accumulate(since_last.begin(), since_last.begin() + vectors - 1, 0.0);
  }
  for (int j = 0; j < vectors; ++j)
    since_last[j] = is_wiped_out(row, j) ? -HUGE_VAL : since_last[j];
}

void FlowIntegrator::restart_growth(int row) {
  std::vector<double> unused(vectors);
  take_growth(row, unused);
  divergence[row] = taken_[row].volume_growth = 0;
  std::ranges::fill(doubts_[row], 0.0);
  std::ranges::fill(jump_growth_[row], 0.0);
}

int FlowIntegrator::resolved_vectors(int row, std::span<const double> growth, double slack) const {
  const double allowed = slack + doubt_of_step * batch.options.tolerance * clocks[row].attempts;
  int count = 0;
  while (count < vectors &&
         (doubts_[row][count] == 0 || is_wiped_out(row, count) ||
          doubts_[row][count] <= allowed + doubt_of_growth * std::abs(growth[count])))
    ++count;
  return count;
}

double FlowIntegrator::volume_growth(int row) const {
  return std::accumulate(jump_growth_[row].begin(), jump_growth_[row].end(), divergence[row]);
}

}  // namespace orbitscan
