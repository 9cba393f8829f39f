// A flow's samples, trajectories, final states and statistics, from what was noted on the way.
#include <algorithm>
#include <cmath>

#include "engine/analysis/rotation.hpp"
#include "engine/orbit/flow_run.hpp"

namespace orbitscan {
namespace {

/// An orbit is flagged if it has fewer events than this, or than the samples asked for if those are
/// fewer.
constexpr int enough_events = 200;

class FlowReport {
 public:
  explicit FlowReport(FlowRun& run)
      : run_(run),
        batch_(run.batch),
        options_(batch_.options),
        main_(run.ensemble),
        results_(batch_.results) {
    for (int row = 0; row < batch_.count; ++row) {
      if (batch_.is_bounded(row) && (results_.flags[row][0] & step_budget_spent) == 0) {
        rows_.push_back(row);
      }
    }
    for (std::vector<Moments>& channel : main_.strobed) channel.resize(batch_.count);
    if (options_.stats && !main_.summary.is_kept()) {
      main_.summary = Summary(batch_.count, batch_.outputs);
    }
  }

  void run() {
    for (const int row : rows_) main_.events[row].keep_last(run_.events_wanted);
    main_.locate(main_.sampled, main_.events, rows_);
    fill_in_skipped_time(run_);
    for (const auto channel : {Ensemble::samples_channel, Ensemble::trajectory_channel}) {
      main_.locate(EventKind::output_time, main_.strobed[channel], rows_);
    }
    for (const int row : rows_) write_row(row);
  }

 private:
  void write_row(int row) {
    const std::size_t outputs = batch_.outputs;
    batch_.write_outputs(row, run_.total, main_.states[row], results_.final_state[row]);
    const Moments& path = main_.strobed[Ensemble::trajectory_channel][row];
    for (std::size_t i = 0; i < path.size(); ++i) {
      batch_.write_outputs(row, path.brackets[i].time, path.state(i),
                           results_.trajectory[row].subspan(i * outputs));
    }
    if (options_.stats) write_statistics(row);
    write_samples(row);
  }

  void write_statistics(int row) {
    batch_.record_statistics(row, main_.summary, row);
    // Steps reach a little past the wrap of an angle.
    for (std::size_t i = 0; i < batch_.n; ++i) {
      const double wrap = batch_.model.variables[i].wrap;
      double& least = results_.minimum[row][i];
      double& greatest = results_.maximum[row][i];
      if (wrap == 0 || (least >= 0 && greatest <= wrap)) continue;
      least = 0;
      greatest = wrap;
    }
  }

  void write_samples(int row) {
    const std::size_t outputs = batch_.outputs;
    const std::size_t wanted = options_.samples;
    if (!run_.rests[row].empty()) {
      for (std::size_t k = 0; k < wanted; ++k) {
        batch_.write_outputs(row, run_.total, run_.rests[row],
                             results_.samples[row].subspan(k * outputs));
      }
      return;
    }

    const Moments& events = options_.sample_at.is_strobe()
                                ? main_.strobed[Ensemble::samples_channel][row]
                                : main_.events[row];
    const std::size_t count = std::min(wanted, events.size());
    if (count < std::min<std::size_t>(wanted, enough_events)) batch_.flag(row, too_few_events);
    for (std::size_t back = 1; back <= count; ++back) {
      const std::size_t from = events.size() - back;
      const double time = results_.sample_time[row][wanted - back] = events.brackets[from].time;
      batch_.write_outputs(row, time, events.state(from),
                           results_.samples[row].subspan((wanted - back) * outputs));
    }
    if (options_.stats && batch_.n > 1) write_rotation(row, events);
  }

  void write_rotation(int row, const Moments& events) {
    const std::size_t period = results_.period[row][0];
    const std::size_t count =
        std::min<std::size_t>(events.size(), period > 0 ? period : FlowRun::rotation_events);
    std::vector<PlanePoint> points;
    for (std::size_t i = events.size() - count; i < events.size(); ++i) {
      points.push_back({events.state(i)[0], events.state(i)[1]});
    }
    results_.rotation[row][0] = rotation_number(points, count == period);
  }

  FlowRun& run_;
  Batch& batch_;
  const OrbitOptions& options_;
  Ensemble& main_;
  Results& results_;
  Rows rows_;
};

}  // namespace

void report_flows(FlowRun& run) { FlowReport(run).run(); }

}  // namespace orbitscan
