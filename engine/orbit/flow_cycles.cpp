#include "engine/orbit/flow_cycles.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/analysis/floquet.hpp"

namespace orbitscan {
namespace {

/// A forced orbit is compared with its start after each of this many periods of the drive.
constexpr double most_drive_periods = 64;
/// The steps in one segment of a lap. Each shrinks a direction by a factor of 2 at most.
constexpr int segment_steps = 8;
/// The Jacobians around a cycle are held in memory.
constexpr std::size_t most_lap_entries = 1 << 23;

}  // namespace

double noise_level(const OrbitOptions& options) {
  return std::clamp(50 * options.tolerance, 1e-11, 1e-3);
}

/// One guess at a cycle, on its way through Newton's method.
struct CycleSearch::Shot {
  int row = 0;
  FlowCycle cycle;
  bool finished = false;
  bool found = false;
  LinearLap lap = {};
  std::vector<double> miss = {};  ///< empty if the lap could not be completed
  double extent = 0;
  double divergence = 0;
};

CycleSearch::CycleSearch(Ensemble& ensemble, const std::vector<double>& drive_periods)
    : first_miss(ensemble.batch.count, HUGE_VAL),
      ensemble_(ensemble),
      batch_(ensemble.batch),
      drive_periods_(drive_periods),
      origins_(batch_.count, batch_.n),
      sizes_(batch_.count, batch_.n) {
  if (!batch_.model.is_forced()) ensemble.anchors = Table<double>(batch_.count, 2 * batch_.n);
}

double CycleSearch::distance(int row, std::span<const double> a, std::span<const double> b) const {
  double largest = 0;
  for (std::size_t i = 0; i < batch_.n; ++i) {
    const double apart = std::abs(ensemble_.offset(a[i], b[i], i)) / sizes_[row][i];
    largest = std::isnan(apart) ? HUGE_VAL : std::max(largest, apart);
  }
  return largest;
}

void CycleSearch::open_window(const Rows& rows) {
  for (const int row : rows) {
    opened_ = ensemble_.clocks[row].time;
    const std::span<const double> state = ensemble_.states[row];
    std::ranges::copy(state, origins_[row].begin());
    // A variable may be passing through zero just now, so the others set a floor to its size.
    batch_.variable_sizes(row, state, sizes_[row]);
    const double floor = 0.05 * std::ranges::max(sizes_[row]);
    for (double& size : sizes_[row]) size = std::max(size, floor);

    if (drive_periods_[row] > 0)
      ensemble_.set_strobe(row, Ensemble::returns_channel,
                           {opened_, drive_periods_[row], 1, most_drive_periods});
    if (batch_.model.is_forced()) continue;
    ensemble_.returns[row] = {};
    std::ranges::copy(state, ensemble_.anchors[row].begin());
    batch_.evaluate(row, opened_, state.data(), &ensemble_.anchors[row][batch_.n]);
  }
}

std::vector<std::optional<FlowCycle>> CycleSearch::close_window(const Rows& rows, double reach) {
  const bool forced = batch_.model.is_forced();
  std::vector<Moments>& returns =
      forced ? ensemble_.strobed[Ensemble::returns_channel] : ensemble_.returns;
  std::vector<std::optional<FlowCycle>> cycles(batch_.count);
  if (returns.empty()) return cycles;
  ensemble_.locate(forced ? Watch::alarm : Watch::plane, returns, rows);

  // If any return is within reach, earlier ones that are a good deal wider are tried first: an
  // orbit that flips about its cycle comes back much more nearly after two laps than after one.
  std::vector<std::vector<double>> durations(batch_.count);
  for (const int row : rows) {
    std::vector<double> misses;
    for (std::size_t i = 0; i < returns[row].size(); ++i)
      misses.push_back(distance(row, returns[row].state(i), origins_[row]));
    if (misses.empty()) continue;
    first_miss[row] = misses[0];
    const double nearest = std::ranges::min(misses);
    double wanted = std::max(reach, 1e-4);
    for (std::size_t i = 0; i < misses.size() && nearest <= reach; ++i) {
      const double duration = forced ? static_cast<double>(i + 1) * drive_periods_[row]
                                     : returns[row].brackets[i].time - opened_;
      if (misses[i] > wanted) continue;
      durations[row].push_back(duration);
      wanted = 0.7 * misses[i];
    }
  }
  for (std::size_t round = 0; round < 6; ++round) {
    std::vector<Shot> shots;
    for (const int row : rows) {
      const std::optional<FlowCycle>& known = cycles[row];
      if (round >= durations[row].size() || (known && known->holds)) continue;
      shots.push_back(
          {row, {opened_, {origins_[row].begin(), origins_[row].end()}, durations[row][round]}});
    }
    shoot(shots);
    for (Shot& shot : shots) {
      if (shot.found && (shot.cycle.holds || !cycles[shot.row]))
        cycles[shot.row] = std::move(shot.cycle);
    }
  }
  return cycles;
}

void CycleSearch::shoot(std::vector<Shot>& shots) {
  for (int iteration = 0; iteration < 7 && !std::ranges::all_of(shots, &Shot::finished);
       ++iteration) {
    run_lap(shots);
    for (Shot& shot : shots) {
      if (!shot.finished) shot.finished = shot.miss.empty() || correct(shot);
    }
  }
}

void CycleSearch::run_lap(std::vector<Shot>& shots) {
  const std::size_t n = batch_.n;
  Ensemble lap(batch_, Table<double>(batch_.count, n), opened_);
  lap.vectors = static_cast<int>(n);
  lap.orthogonalise = false;
  std::vector<Shot*> shot_of(batch_.count);

  const auto begin_segment = [&](int row) {
    Shot& shot = *shot_of[row];
    std::ranges::fill(lap.tangents[row], 0.0);
    for (std::size_t i = 0; i < n; ++i) lap.tangents[row][i * n + i] = 1;
    shot.lap.rates.resize(shot.lap.rates.size() + n);
    batch_.evaluate(row, lap.clocks[row].time, lap.states[row].data(),
                    &shot.lap.rates[shot.lap.rates.size() - n]);
    shot.extent = std::max(shot.extent, distance(row, lap.states[row], shot.cycle.state));
  };
  Rows rows;
  lap.tangents = Table<double>(batch_.count, n * n);
  for (Shot& shot : shots) {
    if (shot.finished) continue;
    shot = {shot.row, std::move(shot.cycle), false, false, {static_cast<int>(n), {}, {}}};
    shot_of[shot.row] = &shot;
    rows.push_back(shot.row);
    std::ranges::copy(shot.cycle.state, lap.states[shot.row].begin());
    lap.clocks[shot.row].end = opened_ + shot.cycle.duration;
    lap.clocks[shot.row].step = shot.cycle.duration / 256;
    begin_segment(shot.row);
  }
  lap.integrate(rows, segment_steps, [&](int row) {
    Shot& shot = *shot_of[row];
    shot.lap.jacobians.insert(shot.lap.jacobians.end(), lap.tangents[row].begin(),
                              lap.tangents[row].end());
    begin_segment(row);
    for (std::size_t i = 0; i < n && lap.has_arrived(row); ++i)
      shot.miss.push_back(lap.offset(lap.states[row][i], shot.cycle.state[i], i));
    shot.divergence = lap.divergence[row];
    return shot.lap.jacobians.size() < most_lap_entries &&
           lap.clocks[row].attempts < batch_.options.max_steps;
  });
}

/// Takes Newton's step, and returns whether the shot is finished, one way or the other.
bool CycleSearch::correct(Shot& shot) const {
  const bool forced = batch_.model.is_forced();
  const double noise = noise_level(batch_.options);
  const std::vector<double> zero(batch_.n);
  FlowCycle& cycle = shot.cycle;
  const LapAnalysis lap = analyse_lap(shot.lap, shot.miss, forced, 20 * noise);
  const double miss = distance(shot.row, shot.miss, zero);
  const double leading = lap.logs.empty() ? -HUGE_VAL : lap.logs[0];
  // A spiral into an equilibrium also returns closely once it is small, but not beside its own
  // extent.
  const double extent = forced ? 1 : std::min(shot.extent, 1.0);
  if (std::isnan(leading) || extent < 100 * noise) return true;

  const bool neutral = lap.neutral;
  const double step = distance(shot.row, lap.state_step, zero);
  const double time_step = std::abs(lap.time_step) / cycle.duration;
  if (!(step <= 0.1 * extent && time_step <= 0.1) || (neutral && miss > noise * extent))
    return true;
  for (std::size_t i = 0; i < batch_.n; ++i) {
    // A population that is dying out on the cycle goes to 0, and not past it.
    const double next = cycle.state[i] + lap.state_step[i];
    cycle.state[i] = batch_.traits.keeps_sign[i] && next * cycle.state[i] <= 0 ? 0 : next;
  }
  cycle.duration += lap.time_step;
  if (miss > noise / 5 && !neutral) return false;

  cycle.exponents = lap.logs;
  const double sum = std::accumulate(lap.logs.begin(), lap.logs.end(), 0.0);
  cycle.checks_pass = lap.zero_exponent_defect <= 1e3 * noise &&
                      std::abs(sum - shot.divergence) <= 1e3 * noise * (1 + std::abs(sum));
  for (double& exponent : cycle.exponents)
    exponent = std::abs(exponent) <= 20 * noise ? 0 : exponent / cycle.duration;
  if (!forced) cycle.exponents.push_back(0);
  std::ranges::sort(cycle.exponents, std::greater());
  cycle.distance = distance(shot.row, cycle.state, origins_[shot.row]) / extent;
  cycle.repels = !neutral && leading > 0;
  cycle.holds = neutral || (leading < 0 && cycle.distance <= 0.05 * std::min(-leading, 1.0));
  cycle.is_saddle = cycle.repels && (lap.logs.size() == 1 || lap.logs[1] < 0);
  cycle.motionless = shot.extent <= noise;
  shot.found = true;
  return true;
}

}  // namespace orbitscan
