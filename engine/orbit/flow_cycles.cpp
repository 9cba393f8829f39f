#include "engine/orbit/flow_cycles.hpp"

#include <algorithm>
#include <cmath>

namespace orbitscan {
namespace {

/// A forced orbit is compared with its start after each of this many periods of the drive.
constexpr double most_drive_periods = 64;
/// On a torus, one of so few returns is seldom close by chance.
constexpr std::size_t early_returns = 8;

}  // namespace

CycleSearch::CycleSearch(Ensemble& ensemble)
    : early_miss(ensemble.batch.count, HUGE_VAL),
      ensemble_(ensemble),
      batch_(ensemble.batch),
      origins_(batch_.count, batch_.n),
      sizes_(batch_.count, batch_.n) {
  // A driven row's anchor is left without a normal, so that nothing crosses its plane.
  if (std::ranges::count(batch_.drive_periods, 0.0) > 0) {
    ensemble.anchors = Table<double>(batch_.count, 2 * batch_.n);
  }
}

void CycleSearch::open_window(const Rows& rows) {
  for (const int row : rows) {
    opened_ = ensemble_.clocks[row].time;
    std::ranges::copy(ensemble_.states[row], origins_[row].begin());
    ensemble_.sizes_in_motion(row, sizes_[row]);
    if (const double drive = batch_.drive_periods[row]; drive > 0) {
      ensemble_.set_strobe(row, Ensemble::returns_channel, {opened_, drive, 1, most_drive_periods});
    }
    if (batch_.is_driven(row)) continue;
    ensemble_.returns[row] = {};
    std::ranges::copy(origins_[row], ensemble_.anchors[row].begin());
    batch_.evaluate(row, opened_, origins_[row].data(), &ensemble_.anchors[row][batch_.n]);
  }
}

/// If any return is within reach, earlier ones that are a good deal wider are tried first: an orbit
/// that flips about its cycle comes back much more nearly after two laps than after one.
std::vector<double> CycleSearch::durations_to_try(int row, double reach) {
  const double drive = batch_.drive_periods[row];
  const Moments& returns =
      drive > 0 ? ensemble_.strobed[Ensemble::returns_channel][row] : ensemble_.returns[row];
  std::vector<double> misses;
  for (std::size_t i = 0; i < returns.size(); ++i) {
    misses.push_back(ensemble_.distance(returns.state(i), origins_[row], sizes_[row]));
  }
  if (misses.empty()) return {};
  early_miss[row] =
      std::ranges::min(std::span(misses).first(std::min(misses.size(), early_returns)));
  if (std::ranges::min(misses) > reach) return {};
  std::vector<double> durations;
  double wanted = std::max(reach, std::clamp(2000 * noise_level(batch_.options), 1e-4, 0.1));
  for (std::size_t i = 0; i < misses.size(); ++i) {
    if (misses[i] > wanted) continue;
    durations.push_back(drive > 0 ? static_cast<double>(i + 1) * drive
                                  : returns.brackets[i].time - opened_);
    wanted = 0.7 * misses[i];
  }
  return durations;
}

std::vector<std::optional<FlowCycle>> CycleSearch::close_window(const Rows& rows, double reach) {
  ensemble_.locate(EventKind::output_time, ensemble_.strobed[Ensemble::returns_channel], rows);
  ensemble_.locate(EventKind::section, ensemble_.returns, rows);
  std::vector<std::vector<double>> durations(batch_.count);
  for (const int row : rows) durations[row] = durations_to_try(row, reach);

  std::vector<std::optional<FlowCycle>> cycles(batch_.count);
  for (std::size_t round = 0; round < 6; ++round) {
    std::vector<CycleGuess> guesses;
    for (const int row : rows) {
      const std::optional<FlowCycle>& known = cycles[row];
      if (round >= durations[row].size() || (known && known->holds)) continue;
      guesses.push_back({row, opened_, origins_[row], durations[row][round], sizes_[row]});
    }
    std::vector<std::optional<FlowCycle>> found = shoot(batch_, guesses);
    for (std::size_t i = 0; i < guesses.size(); ++i) {
      std::optional<FlowCycle>& known = cycles[guesses[i].row];
      std::optional<FlowCycle>& cycle = found[i];
      if (cycle && (cycle->holds || !known)) known = std::move(cycle);
    }
  }
  return cycles;
}

}  // namespace orbitscan
