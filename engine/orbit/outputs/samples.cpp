// The points of a bifurcation diagram: a map's last states, or a flow's last events.
#include <algorithm>
#include <cmath>

#include "engine/orbit/map/retired_outputs.hpp"
#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_samples(const Model& model, const OrbitOptions& options) {
  if (options.samples == 0) return {};
  std::vector<Dataset> datasets{{"samples", {"sample", "variable"}, "samples of the attractor"}};
  if (model.is_flow || options.step_parameter >= 0)
    datasets.push_back({"sample_time", {"sample"}, "time of the sample"});
  return datasets;
}

void replay_samples(MapRun& run, Steps first, Table<double>& samples) {
  OrbitBatch& batch = run.batch;
  auto& [saved_step, states] = run.before_samples;
  Rows rows = run.running_at(saved_step);
  if (rows.empty()) return;
  skip_ahead(batch, rows, states, saved_step, first - saved_step);
  const auto record = [&](const kernel::Stretch& stretch) {
    double* from = samples.data() + (stretch.start - first) * batch.outputs;
    batch.kernel.map.record(stretch, from, static_cast<long>(samples.width()));
  };
  record({batch.orbits(rows, states), first, 0});
  run.in_stretches(rows, states, first, batch.options.samples - 1, record, samples);
}

void copy_samples_from_cycle(const MapRun& run, int row, Steps first, std::span<double> samples) {
  const RetiredOutputs cycle(run, row);
  const Steps first_copied = std::max(first, run.retired[row].from);
  const std::size_t outputs = run.batch.outputs;
  std::size_t at = (first_copied - first) * outputs;
  for (Steps step = first_copied;
       step <= run.schedule.total && step < first_copied + cycle.period(); ++step, at += outputs) {
    std::ranges::copy(cycle.at(step), &samples[at]);
  }
  for (const std::size_t width = cycle.period() * outputs; at < samples.size(); ++at) {
    samples[at] = samples[at - width];
  }
}

void write_map_samples(MapRun& run, Results& results) {
  Table<double>& samples = results.at("samples");
  if (const OrbitOptions& options = run.batch.options; options.sample_interval > 0)
    return run.replay_outputs(options.strobed_steps(), samples);
  const Steps first = run.schedule.total - run.batch.options.samples + 1;
  replay_samples(run, first, samples);
  for (const int row : run.retired_rows()) copy_samples_from_cycle(run, row, first, samples[row]);
}

void write_flow_samples(FlowRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  Table<double>& samples = results.at("samples");
  Table<double>& times = results.at("sample_time");
  const std::size_t wanted = batch.options.samples;
  for (const int row : batch.lasting_rows()) {
    const auto sample = [&](std::size_t k) { return samples[row].subspan(k * batch.outputs); };
    if (is_at_rest(batch.evidence[row]) && !batch.options.sample_at.is_strobe()) {
      const std::span<const double> rest = batch.attractor_state(row).state;
      // An aux quantity may still change with the time, or be drawn anew.
      const double gap = batch.options.length / static_cast<double>(wanted);
      for (std::size_t k = 0; k < wanted; ++k)
        batch.write_outputs(row, run.total - gap * static_cast<double>(wanted - 1 - k), rest,
                            sample(k));
      continue;
    }
    const EventLog& events = run.sampled_events(row);
    for (std::size_t back = 1; back <= std::min(wanted, events.size()); ++back) {
      const std::size_t from = events.size() - back;
      const double time = times[row][wanted - back] = events.brackets[from].time;
      batch.write_outputs(row, time, events.state(from), sample(wanted - back));
    }
  }
}

}  // namespace

Output samples() { return {declare_samples, write_map_samples, write_flow_samples}; }

}  // namespace orbitscan::outputs
