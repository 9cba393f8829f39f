// The main pass over a flow's orbits.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "engine/analysis/portable_math.hpp"
#include "engine/orbit/flow_run.hpp"

namespace orbitscan {
namespace {

class FlowIntegration {
 public:
  explicit FlowIntegration(FlowRun& run)
      : run_(run),
        batch_(run.batch),
        options_(batch_.options),
        ensemble_(run.ensemble),
        tangents_from_(std::max(0.0, options_.transient - options_.length / 50)),
        logs_(batch_.count, options_.exponents),
        progress_(batch_.count) {
    if (batch_.may_retire()) search_.emplace(ensemble_);
  }

  void run() {
    double window_end = 0;
    while (now_ < run_.total && !batch_.live.empty()) {
      if (now_ == window_end) {
        // Windows lengthen, as in Brent's method, so that in time they fit any cycle.
        window_end = now_ + std::max(run_.total / 512, now_ / 3);
        if (search_) search_->open_window(batch_.live);
      }
      if (now_ == tangents_from_) start_tangents();
      if (now_ == options_.transient) start_measuring();
      const double mark = now_ < tangents_from_
                              ? tangents_from_
                              : run_.batch_end(now_ < options_.transient ? 0 : batches_ + 1);
      advance(std::min(window_end, mark));
      if (now_ == mark && now_ > options_.transient) close_batch();
      if (now_ == window_end && now_ < run_.total) retire_settled();
      batch_.on_progress(now_ / run_.total);
    }
  }

 private:
  /// Where an orbit was when it was last found to be getting on.
  struct Progress {
    double time = -1;
    double size = 0;
    double attempts = 0;
  };

  void start_tangents() {
    ensemble_.vectors = options_.exponents;
    ensemble_.tangents = batch_.first_tangents();
    ensemble_.log2_scale = Table<kernel::Steps>(batch_.count, options_.exponents);
  }

  void start_measuring() {
    if (run_.events_wanted > 0) ensemble_.watch_samples();
    ensemble_.events_kept = std::max<std::size_t>(run_.events_wanted, 1);
    if (options_.stats) ensemble_.summary = Summary(batch_.count, batch_.outputs);
    for (const int row : batch_.live) {
      ensemble_.set_strobe(row, Ensemble::samples_channel, run_.sample_strobe(row));
      ensemble_.set_strobe(row, Ensemble::trajectory_channel, run_.trajectory_strobe());
      ensemble_.divergence[row] = 0;
      run_.measured_steps[row] = -ensemble_.clocks[row].attempts;
      take_growth(row, run_.growth[row]);
    }
  }

  /// The kernel leaves the vectors orthogonal, with their powers of two counted apart.
  void take_growth(int row, std::span<double> since_last) {
    for (int j = 0; j < options_.exponents; ++j) {
      const std::span<const double> v = ensemble_.tangents[row].subspan(j * batch_.n, batch_.n);
      const double length =
          portable::log(std::inner_product(v.begin(), v.end(), v.begin(), 0.0)) / 2;
      const auto log2_scale = static_cast<double>(std::exchange(ensemble_.log2_scale[row][j], 0));
      since_last[j] =
          log2_scale * std::numbers::ln2 + (length - std::exchange(logs_[row][j], length));
    }
  }

  void close_batch() {
    for (const int row : batch_.live) {
      take_growth(
          row, run_.growth[row].subspan(static_cast<std::size_t>(batches_) * options_.exponents));
    }
    ++batches_;
    if (batches_ == FlowRun::batches / 2) run_.midpoint = ensemble_.states;
    if (batches_ == FlowRun::batches / 4 * 3) run_.last_quarter = ensemble_.states;
    if (batches_ < FlowRun::batches) return;
    for (const int row : batch_.live) run_.measured_steps[row] += ensemble_.clocks[row].attempts;
  }

  void advance(double end) {
    for (const int row : batch_.live) ensemble_.clocks[row].end = end;
    const double attempts =
        std::min<double>(attempts_per_call(batch_, ensemble_.vectors), options_.max_steps);
    ensemble_.integrate(batch_.live, static_cast<int>(attempts),
                        [this](int row) { return may_go_on(row); });
    now_ = end;
    copy_rows(batch_.live, ensemble_.peaks, batch_.results.peaks);
    for (const int row : batch_.live) {
      if (ensemble_.clocks[row].escaped) end_orbit(row, false);
    }
    batch_.drop_ended();
  }

  void end_orbit(int row, bool undefined) {
    std::ranges::copy(ensemble_.states[row], batch_.state[row].begin());
    batch_.record_escape(row, ensemble_.clocks[row].time, undefined);
  }

  bool may_go_on(int row) {
    const kernel::Clock& clock = ensemble_.clocks[row];
    // A stiff orbit may be at rest long before the window ends.
    if (!ensemble_.has_arrived(row) && retire_if_at_rest(row)) return false;
    if (clock.met_nan) time_of_nan_[row] = clock.time;
    const bool stalled = has_stalled(row);
    if (!stalled && (clock.attempts < options_.max_steps || clock.time == run_.total)) return true;

    std::vector<double> rates(batch_.n);
    batch_.evaluate(row, clock.time, ensemble_.states[row].data(), rates.data());
    const bool blows_up =
        std::ranges::any_of(rates, [](double rate) { return std::abs(rate) > 1e250; });
    if (stalled && (blows_up || time_of_nan_[row] >= clock.time * (1 - 1e-13))) {
      end_orbit(row, !blows_up);
    } else {
      batch_.set_regime(row, Regime::undecided);
      batch_.flag(row, step_budget_spent);
      batch_.write_outputs(row, clock.time, ensemble_.states[row], batch_.results.final_state[row]);
    }
    return false;
  }

  /// Thousands of steps that move neither the clock nor, as in a blow-up, the state's size.
  bool has_stalled(int row) {
    const kernel::Clock& clock = ensemble_.clocks[row];
    Progress& last = progress_[row];
    if (clock.attempts - last.attempts < 2000) return false;
    const double size =
        std::ranges::max(ensemble_.states[row], {}, [](double x) { return std::abs(x); });
    const bool stalled =
        clock.time - last.time <= 1e-13 * clock.time && !(std::abs(size) > 2 * last.size);
    last = {clock.time, std::abs(size), clock.attempts};
    return stalled;
  }

  bool retire_if_at_rest(int row) {
    if (!search_ || batch_.is_driven(row)) return false;
    // The test proper costs a factorisation, so first: does a step still move the state?
    const double noise = noise_level(options_);
    batch_.variable_sizes(row, ensemble_.states[row], sizes_);
    batch_.evaluate(row, 0, ensemble_.states[row].data(), rates_.data());
    for (std::size_t i = 0; i < batch_.n; ++i) {
      if (!(std::abs(rates_[i]) * std::min(ensemble_.clocks[row].step, run_.total) <=
            10 * noise * sizes_[i])) {
        return false;
      }
    }
    std::optional<RestPoint> point = run_.rest_point(row);
    if (!point || !(point->exact || (point->holds && point->distance <= noise))) return false;
    run_.record_rest(row, std::move(*point));
    return true;
  }

  void retire_settled() {
    if (!search_) return;
    std::erase_if(batch_.live, [this](int row) { return retire_if_at_rest(row); });
    const double noise = noise_level(options_);
    std::vector<std::optional<FlowCycle>> cycles = search_->close_window(batch_.live, noise);
    for (const int row : batch_.live) {
      std::optional<FlowCycle>& cycle = cycles[row];
      if (cycle && cycle->holds && cycle->distance <= noise) {
        run_.record_cycle(row, std::move(*cycle));
      }
    }
    batch_.drop_ended();
  }

  FlowRun& run_;
  Batch& batch_;
  const OrbitOptions& options_;
  Ensemble& ensemble_;
  double tangents_from_;  ///< the vectors need this long to line up before they are measured
  double now_ = 0;
  int batches_ = 0;
  std::optional<CycleSearch> search_;
  Table<double> logs_;
  std::vector<Progress> progress_;
  std::vector<double> time_of_nan_ = std::vector<double>(batch_.count, -1);
  std::vector<double> sizes_ = std::vector<double>(batch_.n);
  std::vector<double> rates_ = std::vector<double>(batch_.n);
};

}  // namespace

void integrate_flows(FlowRun& run) { FlowIntegration(run).run(); }

}  // namespace orbitscan
