#include "engine/orbit/flow/cycle_search.hpp"

#include <algorithm>
#include <cmath>

namespace orbitscan {
namespace {

/// A forced orbit is compared with its start after each of this many periods of the drive.
constexpr double most_drive_periods = 64;
/// On a torus, one of so few returns is seldom close by chance.
constexpr std::size_t early_returns = 8;
/// An earlier return is tried if it is within so many integration errors, kept between the two
/// distances.
constexpr double wide_return = 2000;
constexpr double least_wide_return = 1e-4;
constexpr double most_wide_return = 0.1;
/// A later return is tried only if its distance is at most this share of the last one's.
constexpr double improvement = 0.7;
constexpr std::size_t most_durations_tried = 6;
/// Relative: a return comes after a whole fraction of a cycle.
constexpr double same_turns = 0.01;

}  // namespace

CycleSearch::CycleSearch(FlowIntegrator& integrator)
    : early_miss(integrator.batch.count, HUGE_VAL),
      integrator_(integrator),
      batch_(integrator.batch),
      opened_(batch_.count, -HUGE_VAL),
      steps_before_(batch_.count),
      origins_(batch_.count, batch_.n),
      metrics_(batch_.count) {
  // A driven row's anchor is left without a normal, so that nothing crosses its plane.
  if (std::ranges::count(batch_.drive_periods, 0.0) > 0) {
    integrator.anchors = Table<double>(batch_.count, 2 * batch_.n);
  }
}

void CycleSearch::open_window(const Rows& rows) {
  for (const int row : rows) {
    const double now = integrator_.clocks[row].time;
    if (now < opened_[row] + batch_.drive_periods[row] || now < batch_.stimulus_ends[row]) continue;
    if (now == 0 && !batch_.model.resets.empty()) continue;  // some may fire at the start
    opened_[row] = now;
    steps_before_[row] = integrator_.clocks[row].attempts;
    std::ranges::copy(integrator_.states[row], origins_[row].begin());
    if (const double drive = batch_.drive_periods[row]; drive > 0) {
      integrator_.set_strobe(row, FlowIntegrator::returns_channel,
                             {opened_[row], drive, 1, most_drive_periods});
    }
    if (batch_.is_driven(row)) continue;
    integrator_.returns[row] = {};
    std::ranges::copy(origins_[row], integrator_.anchors[row].begin());
    // The section is at right angles to the flow, with each variable in its own size.
    const std::span<double> normal = integrator_.anchors[row].last(batch_.n);
    batch_.evaluate(row, opened_[row], origins_[row].data(), normal.data());
    const Metric metric = integrator_.metric(row);
    for (std::size_t i = 0; i < batch_.n; ++i) {
      normal[i] = normal[i] / metric.unit(i) / metric.unit(i);
    }
  }
}

const EventLog& CycleSearch::returns_of(int row) const {
  return batch_.drive_periods[row] > 0 ? integrator_.strobed[FlowIntegrator::returns_channel][row]
                                       : integrator_.returns[row];
}

/// If any return is within reach, earlier ones that are a good deal wider are tried first: an orbit
/// that flips about its cycle comes back much more nearly after two periods than after one.
std::vector<double> CycleSearch::durations_to_try(int row, double reach) {
  const double drive = batch_.drive_periods[row];
  const EventLog& returns = returns_of(row);
  if (returns.size() == 0) return {};
  metrics_[row] = integrator_.metric(row);
  std::vector<double> misses;
  for (std::size_t i = 0; i < returns.size(); ++i) {
    misses.push_back(metrics_[row].value().distance(returns.state(i).data(), origins_[row].data()));
  }
  early_miss[row] =
      std::ranges::min(std::span(misses).first(std::min(misses.size(), early_returns)));
  if (std::ranges::min(misses) > reach) return {};
  std::vector<double> durations;
  double wanted = std::max(reach, std::clamp(wide_return * batch_.integration_error,
                                             least_wide_return, most_wide_return));
  for (std::size_t i = 0; i < misses.size(); ++i) {
    if (misses[i] > wanted) continue;
    durations.push_back(drive > 0 ? static_cast<double>(i + 1) * drive
                                  : returns.brackets[i].time - opened_[row]);
    wanted = improvement * misses[i];
  }
  return durations;
}

std::vector<std::optional<InvariantSet>> CycleSearch::close_window(const Rows& rows, double reach) {
  integrator_.locate(EventKind::output_time, integrator_.strobed[FlowIntegrator::returns_channel],
                     rows);
  integrator_.locate(EventKind::section, integrator_.returns, rows);
  std::vector<std::vector<double>> durations(batch_.count);
  for (const int row : rows) durations[row] = durations_to_try(row, reach);

  std::vector<std::optional<InvariantSet>> cycles(batch_.count);
  for (std::size_t round = 0; round < most_durations_tried; ++round) {
    std::vector<CycleGuess> guesses;
    for (const int row : rows) {
      const std::optional<InvariantSet>& known = cycles[row];
      if (round >= durations[row].size() || (known && known->captures_orbit)) continue;
      guesses.push_back({row, opened_[row], origins_[row], durations[row][round],
                         metrics_[row].value(),
                         integrator_.clocks[row].attempts - steps_before_[row]});
    }
    std::vector<std::optional<InvariantSet>> found = shoot(batch_, guesses);
    for (std::size_t i = 0; i < guesses.size(); ++i) {
      std::optional<InvariantSet>& known = cycles[guesses[i].row];
      std::optional<InvariantSet>& cycle = found[i];
      if (cycle && (cycle->captures_orbit || !known)) known = std::move(cycle);
    }
  }
  shorten(rows, cycles);
  return cycles;
}

/// The times of the row's returns that divide `duration`, and were not far from closing.
std::vector<double> CycleSearch::divisors_of(int row, double duration) const {
  const EventLog& returns = returns_of(row);
  std::vector<double> divisors;
  for (std::size_t i = 0; i < returns.size(); ++i) {
    const double turns = duration / (returns.brackets[i].time - opened_[row]);
    if (turns > 1.5 && std::abs(turns / std::round(turns) - 1) < same_turns &&
        metrics_[row].value().distance(returns.state(i).data(), origins_[row].data()) <=
            most_wide_return) {
      divisors.push_back(duration / std::round(turns));
    }
  }
  return divisors;
}

/// An orbit that winds slowly about its cycle may have led to that cycle gone round several times.
void CycleSearch::shorten(const Rows& rows, std::vector<std::optional<InvariantSet>>& cycles) {
  std::vector<std::vector<double>> divisors(batch_.count);
  for (const int row : rows) {
    const std::optional<InvariantSet>& cycle = cycles[row];
    if (cycle && cycle->captures_orbit && !cycle->is_point())
      divisors[row] = divisors_of(row, cycle->duration);
  }
  for (std::size_t round = 0; round < most_durations_tried; ++round) {
    std::vector<CycleGuess> guesses;
    for (const int row : rows) {
      if (round >= divisors[row].size()) continue;
      guesses.push_back({row, opened_[row], cycles[row].value().points, divisors[row][round],
                         metrics_[row].value(),
                         integrator_.clocks[row].attempts - steps_before_[row]});
    }
    std::vector<std::optional<InvariantSet>> found = shoot(batch_, guesses);
    for (std::size_t i = 0; i < guesses.size(); ++i) {
      std::optional<InvariantSet>& shorter = found[i];
      InvariantSet& longer = cycles[guesses[i].row].value();
      if (!shorter || !shorter->captures_orbit ||
          shorter->distance > wide_return * batch_.integration_error)
        continue;
      shorter->distance = longer.distance;
      shorter->lacks_population = longer.lacks_population;
      shorter->is_smooth = longer.is_smooth;
      shorter->is_singular_trough = longer.is_singular_trough;
      longer = std::move(*shorter);
      divisors[guesses[i].row].clear();
    }
  }
}

}  // namespace orbitscan
