// A map's final states, samples and statistics. What the main pass went through is replayed from a
// saved state; what a retired orbit skipped is copied from its cycle.
#include <algorithm>
#include <cmath>

#include "engine/analysis/rotation.hpp"
#include "engine/orbit/map_run.hpp"

namespace orbitscan {
namespace {

/// The bounded orbits that were still being advanced at `step`.
Rows running_at(const MapRun& run, Steps step) {
  Rows rows;
  for (int row = 0; row < run.batch.count && step >= 0; ++row) {
    const Steps from = run.retired[row].from;
    if (run.batch.is_bounded(row) && (from < 0 || from > step)) rows.push_back(row);
  }
  return rows;
}

void replay_samples(MapRun& run) {
  Batch& batch = run.batch;
  auto& [saved_step, states] = run.before_samples;
  const Rows rows = running_at(run, saved_step);
  if (rows.empty()) return;
  const Steps first = run.schedule.total - batch.options.samples + 1;
  skip_ahead(batch, rows, states, saved_step, first - saved_step);
  Table<double>& samples = batch.results.samples;
  const auto record = [&](const kernel::Stretch& stretch) {
    double* from = samples.data() + (stretch.start - first) * batch.outputs;
    batch.kernel.map.record(stretch, from, static_cast<long>(samples.width()));
  };
  record({batch.orbits(rows, states), first, 0});
  run.in_stretches(rows, states, first, batch.options.samples - 1, record);
}

/// The outputs around a retired orbit's cycle.
class Lap {
 public:
  Lap(const MapRun& run, int row)
      : from_(run.retired[row].from),
        length_(std::ssize(run.retired[row].states) / static_cast<Steps>(run.batch.n)),
        outputs_(length_, run.batch.outputs) {
    const std::span<const double> states = run.retired[row].states;
    for (Steps k = 0; k < length_; ++k) {
      run.batch.write_outputs(row, 0, states.subspan(k * run.batch.n), outputs_[k]);
    }
  }

  [[nodiscard]] Steps length() const { return length_; }
  [[nodiscard]] std::span<const double> at(Steps step) const {
    return outputs_[(step - from_) % length_];
  }

 private:
  Steps from_;
  Steps length_;
  Table<double> outputs_;
};

void report_retired(MapRun& run, int row) {
  Results& results = run.batch.results;
  const Steps total = run.schedule.total;
  const Lap lap(run, row);
  std::ranges::copy(lap.at(total), results.final_state[row].begin());

  const Steps first_sample = total - run.batch.options.samples + 1;
  const Steps first_copied = std::max(first_sample, run.retired[row].from);
  const std::span<double> samples = results.samples[row];
  const std::size_t outputs = run.batch.outputs;
  std::size_t at = (first_copied - first_sample) * outputs;
  for (Steps step = first_copied; step <= total && step < first_copied + lap.length();
       ++step, at += outputs) {
    std::ranges::copy(lap.at(step), &samples[at]);
  }
  for (const std::size_t lap_width = lap.length() * outputs; at < samples.size(); ++at) {
    samples[at] = samples[at - lap_width];
  }

  if (!run.batch.options.stats || run.retired[row].from > run.schedule.transient) return;
  const Steps length = total - run.schedule.transient;
  Summary summary(1, outputs);
  for (Steps k = 0; k < std::min(length, lap.length()); ++k) {
    const Steps visits = (length - k - 1) / lap.length() + 1;
    summary.add(0, lap.at(run.schedule.transient + 1 + k), static_cast<double>(visits));
  }
  run.batch.record_statistics(row, summary, 0);
}

void replay_rotation(MapRun& run, const Rows& rows, Steps length) {
  Batch& batch = run.batch;
  Table<double> centres(batch.count, 2);
  for (const int row : rows) {
    std::ranges::copy(batch.results.mean[row].first(2), centres[row].begin());
  }
  std::vector<kernel::Turns> turns(batch.count);
  Table<double> states = run.measure_start.states;
  run.in_stretches(rows, states, run.schedule.transient, length,
                   [&](const kernel::Stretch& stretch) {
                     batch.kernel.map.count_turns(stretch, centres.data(), turns.data());
                   });
  for (const int row : rows) {
    const auto relative = [&](std::span<const double> x) {
      return PlanePoint{x[0] - centres[row][0], x[1] - centres[row][1]};
    };
    batch.results.rotation[row][0] =
        rotation_number(turns[row], static_cast<double>(length),
                        relative(run.measure_start.states[row]), relative(states[row]));
  }
}

void replay_statistics(MapRun& run) {
  Results& results = run.batch.results;
  const Steps length = run.schedule.total - run.schedule.transient;
  Rows rows = running_at(run, run.measure_start.step);
  if (rows.empty()) return;
  const Summary summary =
      run.summarise(rows, run.measure_start.states, run.schedule.transient, length);
  for (const int row : rows) run.batch.record_statistics(row, summary, row);
  // A confirmed cycle has its rotation number exactly, and a fixed point has none.
  const int known_from = run.batch.model.is_forced() ? 1 : std::numeric_limits<int>::max();
  std::erase_if(rows, [&](int row) {
    return results.period[row][0] > 0 && results.period[row][0] <= known_from;
  });
  if (run.batch.n >= 2) replay_rotation(run, rows, length);
}

}  // namespace

void report_maps(MapRun& run) {
  Batch& batch = run.batch;
  replay_samples(run);
  replay_statistics(run);
  for (const int row : batch.live) {
    batch.write_outputs(row, static_cast<double>(run.schedule.total), batch.state[row],
                        batch.results.final_state[row]);
  }
  for (int row = 0; row < batch.count; ++row) {
    if (run.retired[row].from >= 0) report_retired(run, row);
  }
}

}  // namespace orbitscan
