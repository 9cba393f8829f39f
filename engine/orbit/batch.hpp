// What the main pass, the probes and the outputs share for one batch of orbits.
#pragma once

#include <array>
#include <cstddef>

#include "engine/classify/metric.hpp"
#include "engine/classify/rules.hpp"
#include "engine/classify/thresholds.hpp"
#include "engine/orbit/populations.hpp"
#include "engine/orbit/sizes.hpp"
#include "engine/orbit/summary.hpp"
#include "engine/orbit/time_stops.hpp"
#include "engine/support/journal.hpp"

namespace orbitscan {

struct TimedState {
  std::span<const double> state;
  double time;
};

class OrbitBatch {
 public:
  OrbitBatch(const OrbitProblem& problem, const Inputs& inputs,
             const ProgressCallback& on_progress);

  /// For a kernel call on `rows`, whose states are in `states`.
  [[nodiscard]] kernel::Orbits orbits(const Rows& rows, Table<double>& states) const {
    return {rows.data(), static_cast<int>(rows.size()), constants.data(), states.data()};
  }
  /// The equations of one row at `x`; also their Jacobian, column by column, unless that is null.
  void evaluate(int row, double time, const double* x, double* result,
                double* jacobian = nullptr) const {
    if (ways[row].slides && evaluate_sliding(row, time, x, 0, result, jacobian) > 0) return;
    kernel.evaluate(constants[row].data(), time, x, result, jacobian);
  }
  /// The same, with this `pull` towards the surface, if `x` slides along one. Returns the
  /// directions that the surface holds, or else 0.
  int evaluate_sliding(int row, double time, const double* x, double pull, double* result,
                       double* jacobian) const;

  struct Stepping {
    const kernel::Kernel* kernel = nullptr;
    const Table<double>* constants = nullptr;
  };
  /// One of a flow's kernels, which is compiled if it has to be.
  [[nodiscard]] Stepping stepping(kernel::Way way) const;
  [[nodiscard]] bool can_step(kernel::Way way) const {
    return way.index() == 0 || compiled.ways[way.index()] != nullptr;
  }
  /// Writes `state` and its aux quantities to `outputs`.
  void write_outputs(int row, double time, std::span<const double> state,
                     std::span<double> outputs) const;
  [[nodiscard]] void* scratch() { return scratch_.data(); }
  void reserve_scratch(int vectors) { reserve_scratch_bytes(kernel.scratch_size(vectors)); }
  void reserve_scratch_bytes(std::size_t bytes);
  /// For a kernel call on so many `orbits`, whose `vectors` are independent for so many `products`
  /// with the Jacobian.
  [[nodiscard]] kernel::Share share_vectors(std::size_t orbits, int vectors, double products) const;
  /// Reports progress, and gives the caller a chance to stop.
  void on_progress(double done) const { on_progress_(done_ = done); }
  void on_progress() const { on_progress_(done_); }
  /// Calls `step` until it returns false, as a resumable loop with these `variables`.
  template <class Step, class... Variables>
  void step_by_step(Step step, Variables&&... variables) const {
    take_steps([this] { on_progress(); }, step, variables...);
  }
  /// What the main pass changes.
  void keep(Archive& archive);

  /// Takes an orbit out of the main pass at `time`, which `state` must be at.
  void end_orbit(int row, Ending ending, double time);
  [[nodiscard]] bool has_ended(int row) const { return has_ended_[row]; }
  /// Takes those orbits out of `live`.
  void drop_ended();
  /// Whether an orbit that has settled may stop early: not if an aux quantity uses the time.
  [[nodiscard]] bool may_retire() const;

  [[nodiscard]] Rows all_rows() const { return orbitscan::all_rows(count); }
  /// Below this, variable `i` is held in its logarithm. 0 if it never is.
  [[nodiscard]] double log_threshold(int row, std::size_t i) const {
    return options.in_logarithms ? inputs.parameters[row][LogParameters(model).threshold(i)] : 0;
  }
  /// For a probe that runs some of the orbits again, in a batch of its own.
  [[nodiscard]] OrbitProblem problem() const { return {model, options, compiled, traits}; }
  /// The orbits that are known to the end of the run, because they got there or settled.
  [[nodiscard]] Rows lasting_rows() const;
  [[nodiscard]] bool is_driven(int row) const { return evidence[row].run.is_driven(); }
  /// The orbit's last state, or a point of the exact cycle that it has not quite reached.
  [[nodiscard]] TimedState attractor_state(int row) const;
  /// Orthonormal vectors in general position, the same for every row.
  [[nodiscard]] Table<double> first_tangents(int vectors) const;
  /// For an orbit that has these `states`. If it `is_there` already, so that no variable is on its
  /// way to 0, none is measured against the size that it had before.
  [[nodiscard]] Metric metric(int row, std::span<const double> states, bool is_there = false) const;
  /// Takes the Jacobian at `x` into `sizes`.
  void observe_coupling(int row, std::span<const double> x, double time);
  /// Gives the tangent vectors other units, if the variables' peaks call for that.
  void balance_units(int row, std::span<const double> x, double time);
  /// Notes in the evidence which populations are scarce at `x`. Returns whether plain numbers can
  /// follow the orbit no further.
  bool is_too_scarce(int row, std::span<const double> x, double time,
                     double share = threshold::scarce_share);
  /// Whether one is so scarce now that, at the end of the run, it might be dying out.
  [[nodiscard]] bool has_scarce_population(int row) const {
    return !scarce_at(row, state[row], threshold::scarce_at_end).empty();
  }
  /// `Spectrum::recovery_rate`, for an orbit whose measured part began at `x`.
  [[nodiscard]] double recovery_rate(int row, std::span<const double> x) const;
  /// `is_too_scarce` at the end of the run.
  void note_final_scarcity(int row);
  /// Fills in `is_smooth` and `is_extinction` of a set that the orbit is near at `x`.
  void examine(int row, InvariantSet& set, std::span<const double> x, const Metric& metric) const;

  const Model& model;
  const OrbitOptions& options;
  const CompiledModel& compiled;
  const Traits& traits;
  const kernel::Kernel& kernel;
  const Inputs& inputs;
  const int count;
  const std::size_t n;             ///< state variables
  const std::size_t outputs;       ///< and aux quantities
  const double integration_error;  ///< `Run::integration_error()`
  /// [variable]: the period of an angle, or 0; empty if there is none.
  const std::vector<double> wraps;
  /// [row], for a flow: 0 if it is unforced, and NaN if its forcing never repeats.
  std::vector<double> drive_periods;
  std::vector<double> stimulus_ends;  ///< [row], for a flow: those periods hold from then on
  Table<double> spans;                ///< [row][past], for a flow with delays
  Table<double> constants;
  std::vector<kernel::Way> ways;  ///< [row]: how its next steps are taken, by any integrator
  Table<double> state;            ///< where the main pass has taken each orbit
  Sizes sizes;
  const Populations populations;
  TimeStops time_stops;
  Rows live;  ///< the orbits that the main pass is still advancing, or took to the end
  std::vector<Evidence> evidence;
  std::vector<Verdict> verdicts;  ///< empty until all the evidence is in

 private:
  struct alignas(64) CacheLine {
    std::array<std::byte, 64> bytes;
  };

  void measure_spans();
  /// The populations that are below a `share` of their peaks at `x`, or empty if there are none.
  [[nodiscard]] ShortList<bool> scarce_at(int row, std::span<const double> x, double share) const;

  const ProgressCallback& on_progress_;
  mutable double done_ = 0;
  mutable std::array<std::optional<Table<double>>, kernel::Way::count> other_constants_;
  /// [row]. It is asked after every stretch, and the evidence would not fit in the cache.
  std::vector<bool> has_ended_ = std::vector<bool>(count);
  std::vector<CacheLine> scratch_;
  std::vector<double> linearisation_;  ///< room for a state, the equations and their Jacobian
};

/// The largest absolute value.
double largest_size(std::span<const double> values);

}  // namespace orbitscan
