// The main pass over a flow's orbits.
#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/analysis/spectrum_estimator.hpp"
#include "engine/orbit/flow/cycle_search.hpp"
#include "engine/orbit/flow/exact_past.hpp"
#include "engine/orbit/flow/flow_run.hpp"
#include "engine/orbit/flow/resolved_spectrum.hpp"
#include "engine/orbit/flow/stiffness.hpp"

namespace orbitscan {
namespace {

/// Tangent vectors line up with their directions for the run's length over this, before they are
/// measured.
constexpr double alignment_divisor = 50;
/// The first window in which orbits are watched for a return is the whole run over this.
constexpr double first_window_divisor = 512;
/// Relative: times that differ by less are the same, but for rounding.
constexpr double same_time = 1e-13;
/// In sizes of the orbit: a start that is this large would make any return seem close.
constexpr double far_start = 100;
/// A rate that is about to overflow in the stages of a step.
constexpr double overflowing_rate = 1e250;
/// Growth of the first vector, of which each time block keeps this share. Beyond it the orbit is
/// chaotic, so that chance outweighs the integrator's error in its exponents by far. Its vectors
/// then get a looser tolerance.
constexpr double chaotic_growth = 20;
constexpr double growth_memory = 0.97;
constexpr double most_tangent_slack = 100;
constexpr double loosest_tangent_tolerance = 1e-7;
/// Steps before the first look for stiffness, and the factor on them from one look to the next.
constexpr double first_stiffness_look = 20'000;
constexpr double stiffness_look_factor = 1.2;
/// Steps whose pace is taken to hold for the rest of the run.
constexpr double steps_that_show_pace = 1e5;

/// Of the longest time between an orbit's crossings: below this, they are crowding together.
constexpr double crowded_gap = 1e-3;

bool are_crowding(const kernel::CrossingsOf<double>& crossings) {
  return crossings.last_gap < crowded_gap * crossings.longest_gap;
}

/// The last bounces of a ball graze the floor too, but that is not what ends them.
Ending cause_at_surface(const kernel::CrossingsOf<double>& crossings) {
  if (crossings.snag == kernel::slides_on_two) return Ending::slides_on_two;
  return crossings.snag == kernel::grazes && !are_crowding(crossings) ? Ending::grazes
                                                                      : Ending::chatters;
}

class FlowIntegration {
 public:
  explicit FlowIntegration(FlowRun& run)
      : run_(run),
        batch_(run.batch),
        options_(batch_.options),
        integrator_(run.integrator),
        tangents_from_(std::max(0.0, options_.transient - options_.length / alignment_divisor)),
        block_growth_(batch_.count,
                      static_cast<std::size_t>(FlowRun::time_blocks) * options_.exponents),
        progress_(batch_.count) {
    if (batch_.may_retire()) search_.emplace(integrator_);
    if (ExactPast::is_possible(batch_)) exact_past_.emplace(batch_);
    for (std::vector<EventLog>& channel : integrator_.strobed) channel.resize(batch_.count);
  }

  void run() {
    double window_end = 0;
    for (Resumable loop(*this, window_end);
         loop.goes_on(now_ < run_.total && !batch_.live.empty());) {
      if (now_ == window_end) {
        // Windows lengthen, as in Brent's method, so that in time they fit any cycle.
        window_end = now_ + std::max(run_.total / first_window_divisor, now_ / 3);
        review_sizes();
        if (search_) search_->open_window(batch_.live);
      }
      if (now_ == tangents_from_) integrator_.start_tangents(options_.exponents);
      if (now_ == options_.transient) start_measuring();
      const double mark = now_ < tangents_from_
                              ? tangents_from_
                              : run_.block_end(now_ < options_.transient ? 0 : blocks_done_ + 1);
      join_histories(std::min(window_end, mark));
      advance(std::min(window_end, mark));
      if (now_ == mark && now_ > options_.transient) close_time_block();
      if (now_ == window_end && now_ < run_.total) retire_settled();
      batch_.on_progress(now_ / run_.total);
    }
    batch_.state = integrator_.states;
    for (int row = 0; row < batch_.count; ++row) {
      const kernel::Clock& clock = integrator_.clocks[row];
      batch_.evidence[row].pace = {integrator_.needed_steps(row), clock.time,
                                   stiffness_[row].lead > 0 && !batch_.ways[row].is_stiff,
                                   clock.stiff_decay > 0};
    }
    for (const int row : batch_.live) batch_.note_final_scarcity(row);
    batch_.drop_ended();
    if (options_.stats && !integrator_.summary.is_kept())
      integrator_.summary = Summary(batch_.count, batch_.outputs);
    if (options_.exponents > 0 && !batch_.live.empty()) measure_spectra();
  }

  void keep(Archive& archive) {
    archive(run_, now_, blocks_done_, epoch_start_, epochs_, earlier_peaks_, block_growth_,
            progress_, stiffness_, recent_growth_, time_of_nan_);
    if (search_) archive(*search_);
  }

 private:
  /// Where an orbit was when it was last found to be getting on.
  struct Progress {
    double time = -1;
    double size = 0;
    double attempts = 0;
  };

  struct StiffnessLooks {
    double next = first_stiffness_look;
    int lead = 0;  ///< of those that found it stiff
  };

  void review_sizes() {
    if (now_ > 0 && Sizes::ends_epoch(epoch_start_, now_)) {
      batch_.sizes.forget(batch_.live);
      epoch_start_ = now_;
      ++epochs_;
    }
    for (const int row : batch_.live) {
      batch_.observe_coupling(row, integrator_.states[row], now_);
      batch_.balance_units(row, integrator_.states[row], now_);
      std::ranges::fill(integrator_.peaks[row], 0.0);
    }
  }

  /// Whether the orbit's sizes are still those of a start far above it.
  [[nodiscard]] bool is_dwarfed_by_start(int row) const {
    for (std::size_t i = 0; i < batch_.n && epochs_ < 2; ++i) {
      const double size = std::max(integrator_.peaks[row][i], batch_.sizes.influx(row, i));
      if (std::abs(batch_.inputs.start[row][i]) > far_start * size) return true;
    }
    return false;
  }

  void start_measuring() {
    run_.measure_start = integrator_.states;
    if (run_.events_wanted > 0) integrator_.record_sampled_events();
    integrator_.events_kept = std::max<std::size_t>(run_.events_wanted, 1);
    if (options_.stats) integrator_.summary = Summary(batch_.count, batch_.outputs);
    for (const int row : batch_.live) {
      integrator_.set_strobe(row, FlowIntegrator::samples_channel, run_.sample_strobe(row));
      integrator_.set_strobe(row, FlowIntegrator::trajectory_channel, run_.trajectory_strobe());
      batch_.evidence[row].steps = -integrator_.clocks[row].attempts;
      integrator_.restart_growth(row);
      const double joins = exact_past_ ? exact_past_->joining_time(row) : HUGE_VAL;
      batch_.evidence[row].measures_near_history =
          (options_.samples > 0 || options_.stats) && now_ < joins && joins < HUGE_VAL;
    }
  }

  void close_time_block() {
    for (const int row : batch_.live) {
      integrator_.take_growth(
          row,
          block_growth_[row].subspan(static_cast<std::size_t>(blocks_done_) * options_.exponents));
    }
    if (options_.exponents > 0) choose_tangent_slack();
    ++blocks_done_;
    if (blocks_done_ == FlowRun::time_blocks / 2) run_.midpoint = integrator_.states;
    if (blocks_done_ == FlowRun::time_blocks / 4 * 3) {
      run_.last_quarter = integrator_.states;
      earlier_peaks_ = batch_.sizes.all_peaks(batch_.count);
    }
    if (blocks_done_ < FlowRun::time_blocks) return;
    for (const int row : batch_.live)
      batch_.evidence[row].steps += integrator_.clocks[row].attempts;
  }

  void choose_tangent_slack() {
    const double loosest =
        std::clamp(loosest_tangent_tolerance / options_.tolerance, 1.0, most_tangent_slack);
    for (const int row : batch_.live) {
      double& recent = recent_growth_[row];
      recent += block_growth_[row][static_cast<std::size_t>(blocks_done_) * options_.exponents];
      recent = std::clamp(recent * growth_memory, 0.0, 2 * chaotic_growth);
      integrator_.tangent_slack[row] = recent > chaotic_growth ? loosest : 1;
    }
  }

  /// Puts right the orbits with delays that get past the corner of their history before the `end`.
  void join_histories(double end) {
    if (!exact_past_) return;
    const Rows due = rows_where(batch_.live, [&](int row) {
      return now_ < exact_past_->joining_time(row) && exact_past_->joining_time(row) <= end;
    });
    for (const int row : due) integrator_.clocks[row].end = exact_past_->joining_time(row);
    integrate(due);
    for (const int row : due) {
      if (!batch_.has_ended(row)) exact_past_->join(row, integrator_.states[row]);
    }
  }

  void advance(double end) {
    for (const int row : batch_.live) integrator_.clocks[row].end = end;
    integrate(batch_.live);
    now_ = end;
  }

  /// To the ends of their clocks.
  void integrate(const Rows& rows) {
    const double attempts =
        std::min<double>(attempts_per_call(batch_, integrator_.vectors), options_.max_steps);
    integrator_.integrate(
        rows, static_cast<int>(attempts), [this](int row) { return may_go_on(row); },
        [this](Archive& archive) { archive(batch_, progress_, stiffness_, time_of_nan_); });
    for (const int row : rows) {
      batch_.sizes.observe(row, integrator_.peaks[row]);
      if (!integrator_.clocks[row].escaped) continue;
      batch_.is_too_scarce(row, integrator_.states[row], integrator_.clocks[row].time);
      end_orbit(row, Ending::passed_bound);
    }
    batch_.drop_ended();
  }

  void end_orbit(int row, Ending ending) {
    batch_.end_orbit(row, ending, integrator_.clocks[row].time);
  }

  bool may_go_on(int row) {
    const kernel::Clock& clock = integrator_.clocks[row];
    batch_.sizes.observe(row, integrator_.peaks[row]);
    if (batch_.is_too_scarce(row, integrator_.states[row], clock.time)) {
      end_orbit(row, Ending::too_scarce);
      return false;
    }
    if (clock.crossings.snag != 0) {
      end_orbit(row, cause_at_surface(clock.crossings));
      return false;
    }
    // A stiff orbit may be at rest long before the window ends.
    if (!integrator_.has_arrived(row) && retire_if_at_rest(row)) return false;
    if (clock.met_nan) {
      time_of_nan_[row] = clock.time;
      drop_remnants(row);
      leave_zeros(row);
    }
    const bool stalled = has_stalled(row);
    const bool has_steps =
        (clock.attempts < options_.max_steps && !is_hopeless(row)) || clock.time == run_.total;
    if (StiffnessLooks& looks = stiffness_[row];
        !integrator_.has_arrived(row) && (clock.attempts >= looks.next || !has_steps)) {
      looks = {stiffness_look_factor * clock.attempts,
               looks.lead + (is_stiff_now(integrator_, row) ? 1 : -1)};
    }
    if (!stalled && has_steps) return true;
    // The slope of a root can hold up the steps well before its variable is as scarce as that.
    if (batch_.is_too_scarce(row, integrator_.states[row], clock.time, threshold::scarce_at_end)) {
      end_orbit(row, Ending::too_scarce);
      return false;
    }

    end_orbit(row, stalled                         ? cause_of_stall(row)
                   : are_crowding(clock.crossings) ? Ending::chatters
                                                   : Ending::step_budget_spent);
    return false;
  }

  /// Whether, at its recent pace, an orbit that may give up early would spend its budget.
  bool is_hopeless(int row) {
    const kernel::Clock& clock = integrator_.clocks[row];
    Pace& earlier = batch_.evidence[row].pace;
    const double steps = clock.attempts - earlier.steps;
    if (!options_.gives_up_early || steps < steps_that_show_pace) return false;
    const double time = clock.time - earlier.time;
    earlier = {clock.attempts, clock.time};
    return steps * (run_.total - clock.time) > (options_.max_steps - clock.attempts) * time;
  }

  /// What is left of a variable that has decayed to the end of a double's range has no digits. It
  /// can turn negative in a step's stages, and give NaN in a power.
  void drop_remnants(int row) {
    for (double& x : integrator_.states[row]) {
      if (x == 0 || std::abs(x) >= kernel::least_population) continue;
      x = 0;
      // The NaN may have cut the step down to nothing.
      integrator_.clocks[row].step = std::max(integrator_.clocks[row].step, same_time * run_.total);
    }
  }

  /// Variables that rise from exactly 0 one after the other, as t, t^2 and t^3, can be negative in
  /// the stages of any step, however short. Euler's steps, shorter than the clock can show, start
  /// them.
  void leave_zeros(int row) {
    kernel::Clock& clock = integrator_.clocks[row];
    const double instant = same_time * run_.total;
    const std::span<double> x = integrator_.states[row];
    std::vector<double> rates(batch_.n);
    for (std::size_t round = 0; round < batch_.n && clock.step <= instant; ++round) {
      batch_.evaluate(row, clock.time + instant, x.data(), rates.data());
      bool has_left = false;
      for (std::size_t i = 0; i < batch_.n; ++i) {
        if (x[i] != 0 || !(std::abs(rates[i] * instant) > kernel::least_population)) continue;
        x[i] = rates[i] * instant;
        has_left = true;
      }
      if (!has_left) return;
      clock.step = instant;
    }
  }

  [[nodiscard]] Ending cause_of_stall(int row) const {
    const double time = integrator_.clocks[row].time;
    std::vector<double> rates(batch_.n);
    batch_.evaluate(row, time, integrator_.states[row].data(), rates.data());
    // In logarithms, the rate of a variable that all but vanishes can overflow too.
    for (std::size_t i = 0; i < batch_.n; ++i) {
      const bool is_deep = std::abs(integrator_.states[row][i]) < batch_.log_threshold(row, i);
      if (std::abs(rates[i]) > overflowing_rate && !is_deep) return Ending::blew_up;
    }
    return time_of_nan_[row] >= time * (1 - same_time) ? Ending::not_a_number
                                                       : Ending::steps_stalled;
  }

  /// Thousands of steps that move neither the clock nor, as in a blow-up, the state's size.
  bool has_stalled(int row) {
    const kernel::Clock& clock = integrator_.clocks[row];
    Progress& last = progress_[row];
    if (clock.attempts - last.attempts < threshold::explicit_steps::stalled_steps) return false;
    const double size = largest_size(integrator_.states[row]);
    const bool stalled =
        clock.time - last.time <= same_time * clock.time && !(size > 2 * last.size);
    last = {clock.time, size, clock.attempts};
    return stalled;
  }

  bool retire_if_at_rest(int row) {
    if (!search_ || batch_.is_driven(row) || batch_.populations.any_dies(row)) return false;
    if (integrator_.clocks[row].time < batch_.stimulus_ends[row]) return false;
    // The test proper costs a factorisation, so first: does a step still move the state?
    const double step = std::min(integrator_.clocks[row].step, run_.total);
    if (!run_.may_rest(row, step,
                       threshold::explicit_steps::settled_step * batch_.integration_error))
      return false;
    return retire_on(row, run_.rest_point(row), batch_.evidence[row].equilibrium);
  }

  /// If the orbit may stop on the `set`, ends it, and keeps the set as the result of `search`.
  bool retire_on(int row, std::optional<InvariantSet> set, std::optional<Search>& search) {
    if (!set || !may_stop_on(*set, batch_.evidence[row])) return false;
    search = Search{std::move(set)};
    end_orbit(row, Ending::settled);
    return true;
  }

  void retire_settled() {
    if (!search_) return;
    std::erase_if(batch_.live, [this](int row) { return retire_if_at_rest(row); });
    const Rows ready = rows_where(batch_.live, [this](int row) {
      return !is_dwarfed_by_start(row) && !batch_.populations.any_dies(row);
    });
    std::vector<std::optional<InvariantSet>> cycles =
        search_->close_window(ready, batch_.integration_error);
    for (const int row : batch_.live) {
      Evidence& evidence = batch_.evidence[row];
      // The search for an equilibrium has just found none.
      if (retire_on(row, std::move(cycles[row]), evidence.cycle)) evidence.equilibrium = Search();
    }
    batch_.drop_ended();
  }

  void measure_spectra() {
    SpectrumEstimator estimator(
        std::vector<double>(FlowRun::time_blocks, options_.length / FlowRun::time_blocks));
    for (const int row : batch_.live) {
      Evidence& evidence = batch_.evidence[row];
      Spectrum& spectrum = evidence.spectrum.emplace(resolved_spectrum(
          integrator_, row, block_growth_[row], batch_.evidence[row].steps, estimator));
      spectrum.state_factor = Sizes::outgrowth(run_.midpoint[row], run_.last_quarter[row],
                                               batch_.state[row], earlier_peaks_[row]);
      spectrum.recovery_rate = batch_.recovery_rate(row, run_.measure_start[row]);
      spectrum.mean_divergence = integrator_.volume_growth(row) / options_.length;
    }
  }

  FlowRun& run_;
  OrbitBatch& batch_;
  const OrbitOptions& options_;
  FlowIntegrator& integrator_;
  double tangents_from_;  ///< the vectors need this long to line up before they are measured
  double now_ = 0;
  int blocks_done_ = 0;
  std::optional<CycleSearch> search_;
  std::optional<ExactPast> exact_past_;
  double epoch_start_ = 0;
  int epochs_ = 0;
  Table<double> earlier_peaks_;  ///< before the last quarter
  Table<double> block_growth_;   ///< [row][time block][vector]
  std::vector<Progress> progress_;
  std::vector<StiffnessLooks> stiffness_ = std::vector<StiffnessLooks>(batch_.count);
  std::vector<double> recent_growth_ = std::vector<double>(batch_.count);
  std::vector<double> time_of_nan_ = std::vector<double>(batch_.count, -1);
};

}  // namespace

void integrate_flows(FlowRun& run) { FlowIntegration(run).run(); }

}  // namespace orbitscan
