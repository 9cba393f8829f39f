// Whether an orbit that passed the default bound levels off, as one in large units does. It is
// followed in stretches of doubling length, for up to `most_runs` times as long as the whole run.
#include <algorithm>
#include <cmath>

#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

constexpr int most_runs = 16;
/// A map's first stretch, in steps; and a flow's, as a share of the run.
constexpr Steps first_stretch = 8;
constexpr double first_share = 1.0 / 512;
/// After so many steps, a stretch that sets no new peak, to rounding error, ends the matter.
constexpr double fewest_steps = 512;
constexpr double same_peak = 1 + 1e-9;
/// A flow is looked at every so many steps. If its peak has doubled while those steps covered so
/// many times less time than the ones before, it is running away.
constexpr int steps_between_looks = 256;
constexpr double runaway_slowing = 100;

class Peaks {
 public:
  explicit Peaks(OrbitBatch& batch) : batch_(batch), peaks_(batch.count, batch.n) {}

  /// Takes in a stretch's peaks, and returns whether the matter is settled.
  bool settle(int row, std::span<const double> peaks, double steps, double runs) {
    double growth = 0;
    for (std::size_t i = 0; i < batch_.n; ++i) {
      if (peaks[i] > batch_.options.bound) growth = std::max(growth, peaks[i] / peaks_[row][i]);
      peaks_[row][i] = std::max(peaks_[row][i], peaks[i]);
    }
    const bool levels_off = runs >= 1 ? growth <= threshold::level_growth
                                      : growth <= same_peak && steps >= fewest_steps;
    if (levels_off) batch_.evidence[row].beyond_bound = BeyondBound::levels_off;
    return levels_off || runs >= most_runs;
  }

 private:
  OrbitBatch& batch_;
  Table<double> peaks_;
};

}  // namespace

void beyond_bound(MapRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  for (const int row : rows) batch.evidence[row].beyond_bound = BeyondBound::runs_away;
  // A kernel's orbits share their time, so forced ones start again.
  const bool restarts = batch.model.is_forced();
  Table<double> states = restarts ? batch.inputs.start : batch.state;
  const Steps horizon = (restarts ? 2 : 1) * std::max(run.schedule.total, first_stretch);
  Peaks peaks(batch);
  std::vector<double> sizes(batch.n);
  std::vector<kernel::Escape> escapes(batch.count);
  Rows open = rows;
  for (Steps now = 0; !open.empty();) {
    const Steps steps = std::max(now, first_stretch);
    Table<double> ahead = states;
    run.in_stretches(
        open, ahead, now, steps,
        [&](const kernel::Stretch& stretch) {
          batch.kernel.map.find_escape(stretch, threshold::outer_bound, escapes.data());
          std::erase_if(open, [&](int row) {
            const bool is_unclear =
                escapes[row].after > 0 && escapes[row].undefined && batch.traits.may_be_rough;
            if (is_unclear) batch.evidence[row].beyond_bound = BeyondBound::unclear;
            return escapes[row].after > 0;
          });
        },
        batch.evidence);
    if (open.empty()) return;
    Summary summary(batch.count, batch.outputs);
    skip_ahead(run.batch, open, states, now, steps, {summary.data()});
    now += steps;
    std::erase_if(open, [&](int row) {
      for (std::size_t i = 0; i < batch.n; ++i) {
        sizes[i] = std::max(-summary.least(row)[i], summary.greatest(row)[i]);
      }
      const double since = static_cast<double>(now) - (restarts ? batch.evidence[row].end_time : 0);
      return peaks.settle(row, sizes, since,
                          static_cast<double>(now) / static_cast<double>(horizon));
    });
  }
}

void beyond_bound(FlowRun& run, const Rows& rows) {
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
    batch.evidence[row].beyond_bound = BeyondBound::runs_away;
    ahead.clocks[row].time = looks[row].time = batch.evidence[row].end_time;
  }
  const auto goes_on = [&](int row) {
    const Look last = looks[row];
    const double now = ahead.clocks[row].time;
    looks[row] = {now, now - last.time, largest_size(ahead.peaks[row])};
    if (ahead.has_arrived(row)) looks[row].pace = 0;
    const bool runs_away =
        looks[row].peak > 2 * last.peak && now - last.time < last.pace / runaway_slowing;
    return now > last.time && !runs_away && ahead.can_go_on(row);
  };
  Peaks peaks(batch);
  Rows open = rows;
  for (double share = first_share; !open.empty(); share *= 2) {
    for (const int row : open) {
      ahead.clocks[row].end = batch.evidence[row].end_time + share * run.total;
    }
    ahead.integrate(open, steps_between_looks, goes_on, [&](Archive& archive) { archive(looks); });
    std::erase_if(open, [&](int row) {
      if (!ahead.has_arrived(row) && ahead.clocks[row].met_nan && batch.traits.may_be_rough) {
        batch.evidence[row].beyond_bound = BeyondBound::unclear;
      }
      return !ahead.has_arrived(row) || ahead.clocks[row].escaped ||
             peaks.settle(row, ahead.peaks[row], ahead.clocks[row].attempts, share);
    });
  }
}

}  // namespace orbitscan::probes
