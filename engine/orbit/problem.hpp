// What is to be computed: a model, how its orbits are run, and where each one starts.
#pragma once

#include <cmath>
#include <functional>

#include "engine/compile/load.hpp"
#include "engine/model/drift.hpp"
#include "engine/model/traits.hpp"
#include "engine/orbit/table.hpp"

namespace orbitscan {

/// Where a flow is sampled.
struct SampleAt {
  enum class Kind { maximum, minimum, up, down, every, reset };
  Kind kind = Kind::maximum;
  int output = 0;       ///< of a maximum or minimum: a state variable or an aux quantity
  NodeId formula = -1;  ///< whose zeros are sampled, or the strobe's period

  [[nodiscard]] bool is_strobe() const { return kind == Kind::every; }
  [[nodiscard]] bool is_extremum() const { return kind == Kind::maximum || kind == Kind::minimum; }
};

/// A flow's integrator, as --method names them.
enum class Method : std::uint8_t { automatic, explicit_steps, stiff };

/// What can differ from one orbit of a job to the next.
struct RunLengths {
  double transient = 0;
  double length = 0;
  // Flows only.
  double trajectory_span = 0;
  double max_steps = 0;
  double reserve = 1;           ///< that, over the steps that the choice of a method counts on
  bool gives_up_early = false;  ///< as soon as it is plain that those steps will not do
  bool is_cut_short = false;    ///< to fit the orbit's fastest time scale
  /// It is run for so long that only stiff steps can do, and only a rest counts.
  bool creeps = false;
  double refinement = 1;  ///< what the tolerance, or the step under noise, has been divided by
  // Flows under noise only.
  double step = 0;
  double strobe = 0;  ///< the period of --sample-at, or 0

  [[nodiscard]] double total() const { return transient + length; }
  /// The time of one of the `points` of a flow's `trajectory`.
  [[nodiscard]] double trajectory_time(std::int64_t index, int points) const {
    return total() - static_cast<double>(points - 1 - index) / (points - 1) * trajectory_span;
  }
  // NOLINTNEXTLINE(modernize-use-nullptr): Clang 14 errs
  auto operator<=>(const RunLengths&) const = default;
};

/// The default --max-steps for a run of this `total` time.
inline double default_step_budget(double total) {
  constexpr double steps_per_unit_time = 200;
  return std::clamp(steps_per_unit_time * std::ceil(total), 2e6, 1e15);
}

/// In a job, the lengths are those that each orbit's own are multiples of.
struct OrbitOptions : RunLengths {
  bool fits_time_scale = false;      ///< the first lengths follow the orbit's own time scale
  double effort = 1;                 ///< the most by which an orbit's first lengths are multiplied
  double precision = HUGE_VAL;       ///< the standard error that is wanted of a chaotic exponent
  std::shared_ptr<const Core> core;  ///< null if no variable drifts by design
  bool length_is_final = true;       ///< otherwise it is the most that an orbit gets
  int samples = 0;
  int exponents = 0;
  double bound = 1e12;
  bool bound_is_final =
      false;                   ///< otherwise an orbit that passes it and levels off has not escaped
  bool in_logarithms = false;  ///< the kernel and the inputs are those of model/logarithms.hpp
  bool keeps_ends = false;     ///< so that the orbits can be followed further
  bool is_noisy = false;       ///< the model is a map whose noise is not 0 in any of these orbits
  /// Of a map that stands for a noisy flow: the steps from one sample to the next. Otherwise 0.
  double sample_interval = 0;
  int step_parameter = -1;  ///< of such a map: its place among the parameters
  std::shared_ptr<const Traits>
      flow_traits;               ///< of such a map: those of the flow without its noise
  bool chooses_step = false;     ///< the user gave none, so it may be shortened
  bool has_fixed_steps = false;  ///< the job is of a flow, and has noise at some points
  bool stats = false;
  bool shortcuts = true;
  std::vector<std::string_view> switches;  ///< the options of single outputs that are on
  // Flows only.
  double tolerance = 1e-9;
  Method method = Method::automatic;
  bool max_steps_is_final = false;
  SampleAt sample_at;
  int trajectory_points = 0;

  [[nodiscard]] bool wants(std::string_view output) const {
    return std::ranges::count(switches, output) > 0;
  }
  /// Whether no output needs the steps that a map's orbit on an invariant curve could be spared.
  [[nodiscard]] bool may_stop_on_curves() const {
    return !length_is_final && shortcuts && exponents > 0 && samples == 0 && !stats &&
           switches.empty();
  }
  /// The last multiples of `sample_interval` in the measured part, to the nearest step.
  [[nodiscard]] std::vector<double> strobed_steps() const {
    std::vector<double> steps;
    const double last = std::floor((total() + 0.5) / sample_interval);
    for (int back = samples - 1; back >= 0; --back) {
      const double step = std::min(std::round((last - back) * sample_interval), total());
      if (step > transient) steps.push_back(step);
    }
    return steps;
  }
  /// That of a flow's steps. Verdicts go by the job's own.
  [[nodiscard]] double step_tolerance() const {
    constexpr double least_tolerance = 1e-14;
    return std::max(tolerance / refinement, std::min(tolerance, least_tolerance));
  }
  /// For a run that only has to show where its orbits go.
  void leave_out_outputs() {
    samples = trajectory_points = 0;
    stats = false;
    shortcuts = true;
    switches.clear();
  }
  [[nodiscard]] bool lengths_may_differ() const { return fits_time_scale || effort > 1; }
  [[nodiscard]] bool has_mean_rates() const {
    return core && !core->rated.empty() && (stats || !core->drifting.empty());
  }
  void set_lengths(const RunLengths& lengths) { static_cast<RunLengths&>(*this) = lengths; }
  /// To a `share` of both lengths; a map's stay whole numbers.
  void shorten(double share, bool is_flow) {
    for (double* own : {&transient, &length})
      *own = is_flow ? share * *own : std::ceil(share * *own);
  }
  /// From now on every orbit gets just the lengths that are set.
  void fix_lengths() {
    fits_time_scale = gives_up_early = false;
    effort = 1;
  }
};

/// What all the orbits of a job share.
struct OrbitProblem {
  const Model& model;
  OrbitOptions options;
  CompiledModel compiled = {};
  Traits traits = {};
};

struct Inputs {
  Inputs(const Model& model, std::int64_t count)
      : count(static_cast<int>(count)),
        parameters(count, model.parameters.size()),
        start(count, model.variables.size()) {}

  [[nodiscard]] Inputs subset(const Rows& rows) const {
    return {static_cast<int>(rows.size()), parameters.subset(rows), start.subset(rows)};
  }

  int count;
  Table<double> parameters;
  Table<double> start;

 private:
  Inputs(int count, Table<double> parameters, Table<double> start)
      : count(count), parameters(std::move(parameters)), start(std::move(start)) {}
};

/// Called every few milliseconds with the share of the batch that is done. It may throw, to stop.
using ProgressCallback = std::function<void(double)>;

}  // namespace orbitscan
