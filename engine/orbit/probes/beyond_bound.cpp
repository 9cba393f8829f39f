// Whether an orbit that passed the default bound levels off, as one in large units does. It is
// followed in stretches of doubling length, for as long again as the whole run.
#include <algorithm>
#include <cmath>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// A map's first stretch, in steps; and a flow's, as a share of the run.
constexpr Steps first_stretch = 8;
constexpr double first_share = 1.0 / 512;
/// After so many steps, a stretch that sets no new peak, to rounding error, ends the matter.
constexpr double fewest_steps = 512;
constexpr double same_peak = 1 + 1e-9;
/// A flow is looked at every so many steps. If its peak has doubled while those steps took less
/// than half the time of the ones before, it is running away.
constexpr int steps_between_looks = 256;

class Peaks {
 public:
  explicit Peaks(OrbitBatch& batch) : batch_(batch), peaks_(batch.count, batch.n) {}

  /// Takes in a stretch's peaks, and returns whether the matter is settled.
  bool settle(int row, std::span<const double> peaks, double steps, bool is_last) {
    double growth = 0;
    for (std::size_t i = 0; i < batch_.n; ++i) {
      if (!(peaks[i] <= threshold::outer_bound)) return true;
      if (peaks[i] > 0) growth = std::max(growth, peaks[i] / peaks_[row][i]);
      peaks_[row][i] = std::max(peaks_[row][i], peaks[i]);
    }
    const bool levels_off =
        is_last ? growth <= threshold::level_growth : growth <= same_peak && steps >= fewest_steps;
    batch_.evidence[row].levels_off = levels_off;
    return levels_off || is_last;
  }

 private:
  OrbitBatch& batch_;
  Table<double> peaks_;
};

}  // namespace

void levels_off(MapRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  for (const int row : rows) batch.evidence[row].levels_off = false;
  // A kernel's orbits share their time, so forced ones start again.
  const bool restarts = batch.model.is_forced();
  Table<double> states = restarts ? batch.inputs.start : batch.state;
  const Steps horizon = (restarts ? 2 : 1) * std::max(run.schedule.total, first_stretch);
  Peaks peaks(batch);
  std::vector<double> sizes(batch.n);
  Rows open = rows;
  for (Steps now = 0; !open.empty();) {
    const Steps steps = std::max(now, first_stretch);
    Summary summary(batch.count, batch.outputs);
    run.in_stretches(open, states, now, steps, [&](const kernel::Stretch& stretch) {
      batch.kernel.map.summarise(stretch, summary.data());
    });
    now += steps;
    std::erase_if(open, [&](int row) {
      for (std::size_t i = 0; i < batch.n; ++i) {
        sizes[i] = std::isnan(summary.sum(row)[i])
                       ? HUGE_VAL
                       : std::max(-summary.least(row)[i], summary.greatest(row)[i]);
      }
      const double since = static_cast<double>(now) - (restarts ? batch.evidence[row].end_time : 0);
      batch.evidence[row].levels_off = false;
      return peaks.settle(row, sizes, since, now >= horizon);
    });
  }
}

void levels_off(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  FlowIntegrator ahead(batch, batch.state, 0);
  ahead.bound = threshold::outer_bound;
  struct Look {
    double time = 0;
    double pace = 0;
    double peak = 0;
  };
  std::vector<Look> looks(batch.count);
  for (const int row : rows) {
    batch.evidence[row].levels_off = false;
    ahead.clocks[row].time = looks[row].time = batch.evidence[row].end_time;
  }
  const auto goes_on = [&](int row) {
    const Look last = looks[row];
    const double now = ahead.clocks[row].time;
    looks[row] = {now, now - last.time, largest_size(ahead.peaks[row])};
    if (ahead.has_arrived(row)) looks[row].pace = 0;
    const bool runs_away = looks[row].peak > 2 * last.peak && now - last.time < last.pace / 2;
    return now > last.time && !runs_away && ahead.can_go_on(row);
  };
  Peaks peaks(batch);
  Rows open = rows;
  for (double share = first_share; !open.empty(); share *= 2) {
    for (const int row : open) {
      ahead.clocks[row].end = batch.evidence[row].end_time + share * run.total;
    }
    ahead.integrate(open, steps_between_looks, goes_on);
    std::erase_if(open, [&](int row) {
      return !ahead.has_arrived(row) || ahead.clocks[row].escaped ||
             peaks.settle(row, ahead.peaks[row], ahead.clocks[row].attempts, share >= 1);
    });
  }
}

}  // namespace orbitscan::probes
