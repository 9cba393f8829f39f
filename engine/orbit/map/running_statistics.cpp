#include "engine/orbit/map/running_statistics.hpp"

#include <cmath>

#include "engine/orbit/map/map_run.hpp"

namespace orbitscan {
namespace {

/// The look ahead is this share of the measured part, and at least so many of its steps.
constexpr double look_ahead_share = 1.0 / 64;
constexpr double least_look_ahead = 1024;

}  // namespace

RunningStatistics::RunningStatistics(OrbitBatch& batch, const MapSchedule& schedule)
    : summary(batch.count, batch.outputs),
      batch_(batch),
      look_ahead_(std::clamp(std::floor(look_ahead_share * batch.options.length),
                             std::min(least_look_ahead, batch.options.length),
                             batch.options.length)),
      vote_from_(schedule.total - static_cast<Steps>(schedule.block_lengths().back())),
      centres_(batch.count, 2),
      turns_(batch.count) {}

void RunningStatistics::begin() {
  if (batch_.n < 2) return;
  Summary ahead = summary;
  Table<double> states = batch_.state;
  skip_ahead(batch_, batch_.live, states, static_cast<Steps>(batch_.options.transient),
             static_cast<Steps>(look_ahead_), {ahead.data()});
  for (const int row : batch_.live) centre_on(row, ahead, look_ahead_);
}

kernel::StatisticsSums RunningStatistics::sums(Steps now) {
  return {summary.data(), batch_.n < 2 ? nullptr : turns_.data(), centres_.data(),
          now >= vote_from_};
}

double RunningStatistics::angle(int row) const {
  const std::span<const double> x = batch_.state[row];
  return share_of_turn({x[0] - centres_[row][0], x[1] - centres_[row][1]});
}

void RunningStatistics::centre_on(int row, const Summary& seen, double steps) {
  for (const int i : {0, 1}) centres_[row][i] = seen.sum(row)[i] / steps;
  turns_[row].full_turns -= angle(row);
}

void RunningStatistics::follow_means(double steps) {
  if (batch_.n < 2 || steps <= look_ahead_) return;
  for (const int row : batch_.live) {
    turns_[row].full_turns += angle(row);
    centre_on(row, summary, steps);
  }
}

double RunningStatistics::rotation(int row) const {
  kernel::Turns turns = turns_[row];
  turns.full_turns += angle(row);
  turns.acute *= batch_.options.length / (batch_.options.total() - static_cast<double>(vote_from_));
  return rotation_number(turns, batch_.options.length);
}

}  // namespace orbitscan
