#include "engine/solver/run_plan.hpp"

#include <cmath>

#include "engine/algebra/linear_algebra.hpp"

namespace orbitscan {
namespace {

/// Each further run of an undecided orbit is so many times longer.
constexpr double effort_factor = 4;
/// A standard error is itself uncertain, so a run for precision is this much longer than it says.
constexpr double precision_margin = 1.3;

/// Steps of a flow. A run that would spend its budget is cut to the first number, as many as a
/// chaotic flow in natural units takes. One of fewer than the second is too short for any verdict
/// but a confirmed fixed point or cycle, and grows until it has the third.
constexpr double affordable_steps = 2e5;
constexpr double too_few_steps = 2000;
constexpr double ample_steps = 16'000;
/// A run that was cut short has been long enough if its first vector shrank by e
/// to this power.
constexpr double ample_decay = 300;
/// A stiff orbit whose run was cut gets its length back by this factor at a time.
constexpr double regained_scale = 16;
/// The pauses of a run take some hundreds of steps, so fewer than this say nothing of its pace.
constexpr double idle_steps = 1000;
constexpr double largest_time_scale = 0x1p40;
constexpr double largest_map_scale = 1024;  ///< a map pays for every step
constexpr double least_time_scale = 0x1p-60;
/// A run's length in the time scale of the Jacobian at its start. Beyond the first it is cut to the
/// second at once: an orbit that dies out takes few steps, but would fall deeper than can be
/// followed.
constexpr double most_natural_length = 1e8;
constexpr double usual_natural_length = 1e5;
constexpr std::size_t most_variables_for_jacobian = 256;
/// The measured part holds at least so many periods of a drive.
constexpr double least_drive_periods = 4;
/// The most by which the default step budget grows: with the time scale, and with the effort on an
/// orbit that is stiff.
constexpr double most_budget_for_scale = 10;
constexpr double most_budget_when_stiff = 4;
/// Each further run of a creeping orbit is so many times longer.
constexpr double creep_factor = 32;
/// It gets at most so many.
constexpr int most_creeps = 5;
/// A stiff orbit whose steps, over its effort, are below this share of the budget keeps the rest of
/// that growth as a reserve, in case stiff steps do not suit it.
constexpr double heavy_share = 0.25;
/// A chosen step under noise that is too long is divided by this.
constexpr double step_refinement = 4;
/// It stays at least 1 / this of the first.
constexpr double most_step_refinement = 4096;
/// Beyond so many steps, the run of an unforced flow is shortened with its step.
constexpr double usual_noisy_steps = 1e7;
/// The step of another is not shortened to beyond so many.
constexpr double most_noisy_steps = 4e7;
/// A flow's tolerance is divided by this after an escape that shorter steps do not confirm.
constexpr double tolerance_refinement = 100;
/// It stays at least 1 / this of the job's.
constexpr double most_tolerance_refinement = 1e4;

double power_of_two_above(double x) {
  const double below = power_of_two_below(x);
  return below < x ? 2 * below : below;
}

double scale_by_start(const OrbitProblem& problem, std::span<const double> parameters,
                      std::span<const double> start) {
  if (start.size() > most_variables_for_jacobian) return 1;
  const kernel::Kernel& kernel = *problem.compiled.kernel;
  std::vector<double> constants(kernel.constants);
  Vector rates(start.size());
  Matrix jacobian(start.size(), start.size());
  kernel.prepare(parameters.data(), 1, constants.data());
  kernel.evaluate(constants.data(), 0, start.data(), rates.data(), jacobian.data());
  const double length = natural_size(jacobian) * problem.options.total();
  if (!std::isfinite(length) || length <= most_natural_length) return 1;
  return std::max(power_of_two_below(usual_natural_length / length), least_time_scale);
}

/// A delay that is longer than the unit of time takes its place.
double scale_by_delay(const OrbitProblem& problem, std::span<const double> parameters) {
  std::vector<NodeId> spans;
  for (const Past& past : problem.model.pasts) spans.push_back(past.span);
  if (spans.empty()) return 0;
  const double longest = std::ranges::max(Interpreter(problem.model.graph, spans)({parameters}));
  return longest > 1 ? std::min(power_of_two_below(longest), largest_time_scale) : 0;
}

bool has_spent_budget(const Verdict& verdict) {
  return verdict.reason == Reason::step_budget_spent || verdict.reason == Reason::too_stiff;
}

bool may_yield_to_length(const Verdict& verdict) {
  constexpr std::array reasons{Reason::lingers,
                               Reason::variable_drifts,
                               Reason::growth_stopped,
                               Reason::beside_saddle_cycle,
                               Reason::cycle_not_confirmed,
                               Reason::averages_differ,
                               Reason::too_slow,
                               Reason::population_recovering,
                               Reason::core_parts_from_model,
                               Reason::exponents_unresolved};
  return std::ranges::count(reasons, verdict.reason) > 0;
}

/// Returns whether that is affordable.
bool shorten_step(const OrbitOptions& options, RunPlan& plan) {
  const double steps =
      plan.lengths(options).total() * plan.refinement * step_refinement / plan.step;
  const bool shortens = plan.may_shorten && steps > usual_noisy_steps;
  if (plan.refinement >= most_step_refinement || (!shortens && steps > most_noisy_steps))
    return false;
  plan.refinement *= step_refinement;
  if (shortens) plan.time_scale /= step_refinement;
  return true;
}

RunPlan plan_under_noise(const OrbitProblem& problem, std::span<const double> parameters) {
  const auto& [model, options, compiled, traits] = problem;
  const SampleAt& at = options.sample_at;
  const double strobe =
      at.is_strobe() ? Interpreter(model.graph, {at.formula})({parameters})[0] : 0;
  const double scale =
      options.fits_time_scale ? std::max(1.0, model.usual_run / options.total()) : 1;
  RunPlan plan{.time_scale = scale,
               .least_scale = scale,
               .step = parameters[options.step_parameter],
               .strobe = strobe > 0 ? strobe : 0};
  const double longest = resolving_step(*options.flow_traits, parameters, scale * options.total());
  plan.may_shorten = options.fits_time_scale && longest == HUGE_VAL && plan.strobe == 0;
  while (options.chooses_step && plan.step / plan.refinement > longest &&
         shorten_step(options, plan)) {
  }
  return plan;
}

/// Returns whether the steps were found too long, and can be shortened.
bool refine_steps(const OrbitOptions& options, RunPlan& plan, const Verdict& verdict) {
  if (options.step_parameter >= 0)
    return options.chooses_step && (verdict.flags & step_too_long) != 0 &&
           shorten_step(options, plan);
  if (verdict.reason != Reason::escape_not_confirmed ||
      plan.refinement >= most_tolerance_refinement)
    return false;
  plan.refinement *= tolerance_refinement;
  return true;
}

/// A noisy run that was shortened with its step must still outlast the slowest decay.
bool regain_length(RunPlan& plan, const Verdict& verdict, const Pace& pace) {
  if (plan.step == 0 || plan.time_scale >= plan.least_scale || pace.growth < -ample_decay ||
      (verdict.flags & step_too_long) != 0)
    return false;
  plan.time_scale = plan.least_scale;
  plan.may_shorten = false;
  return true;
}

/// Returns whether the time scale has to be tried anew.
bool fit_time_scale(const OrbitProblem& problem, RunPlan& plan, const Verdict& verdict,
                    const Pace& pace) {
  const OrbitOptions& options = problem.options;
  plan.is_fitted = true;
  if (has_spent_budget(verdict)) {
    const double scale_per_step = pace.time / std::max(pace.steps, 1.0) / options.total();
    const double as_in_file =
        std::min(problem.model.usual_run / options.total(), scale_per_step * options.max_steps / 4);
    const double wanted = std::max(power_of_two_below(scale_per_step * affordable_steps),
                                   power_of_two_above(as_in_file));
    plan.time_scale = std::min(plan.time_scale, std::max(wanted, plan.least_scale));
    return true;
  }
  const bool is_measured = may_yield_to_length(verdict) || is_chaos(verdict.regime) ||
                           verdict.regime == Regime::quasiperiodic ||
                           verdict.regime == Regime::unclassified;
  // Stiff steps do not feel the fast time scale that the run was cut to.
  const bool is_still_arriving = is_cycle(verdict.regime) &&
                                 pace.time == plan.lengths(options).total() &&
                                 pace.growth > -ample_decay;
  if ((is_measured || is_still_arriving) && pace.took_stiff_steps && plan.time_scale < 1) {
    plan.time_scale = std::min(1.0, regained_scale * plan.time_scale);
    plan.is_fitted = false;
    return true;
  }
  if (!is_measured || pace.steps >= (plan.has_grown ? ample_steps : too_few_steps) ||
      plan.time_scale >= largest_time_scale)
    return false;
  plan.time_scale *= pace.steps < idle_steps ? 16 : 4;
  plan.is_fitted = false;
  return plan.has_grown = true;
}

}  // namespace

RunLengths RunPlan::lengths(const OrbitOptions& options) const {
  const double stiff_effort =
      is_stiff ? std::min(length_effort, most_budget_when_stiff) : length_effort;
  const double reserve = is_heavy || options.max_steps_is_final ? 1 : length_effort / stiff_effort;
  const double more_steps = std::clamp(default_step_budget(time_scale * options.total()) /
                                           default_step_budget(options.total()),
                                       1.0, most_budget_for_scale) *
                            stiff_effort * reserve;
  return {.transient = options.transient * time_scale * effort,
          .length = options.length * time_scale * length_effort,
          .trajectory_span = options.trajectory_span * time_scale * effort,
          .max_steps = creeps > 0
                           ? std::min(options.max_steps, affordable_steps)
                           : options.max_steps * (options.max_steps_is_final ? 1 : more_steps),
          .reserve = reserve,
          .gives_up_early = !is_fitted || length_effort > 1,
          .is_cut_short = (time_scale < 1 && step == 0) || options.is_cut_short,
          .creeps = creeps > 0 || options.creeps,
          .refinement = refinement * options.refinement,
          .step = step / refinement,
          .strobe = strobe};
}

RunPlan first_plan(const OrbitProblem& problem, std::span<const double> parameters,
                   std::span<const double> start) {
  const auto& [model, options, compiled, traits] = problem;
  if (options.step_parameter >= 0) return plan_under_noise(problem, parameters);
  if (!options.fits_time_scale || options.is_noisy) return {};
  // A stimulus that comes later than any effort would reach is as good as switched off.
  const double reach = options.effort * std::max(options.total(), model.usual_run);
  const Forcing forcing = forcing_of(model, traits, parameters, reach);
  const double least =
      std::max(forcing.from / options.transient,
               forcing.period > 0 ? least_drive_periods * forcing.period / options.length : 0);
  const double least_scale =
      least > 0 ? std::min(power_of_two_above(least), largest_time_scale) : 0;
  if (!model.is_flow) return {.time_scale = std::clamp(least_scale, 1.0, largest_map_scale)};
  const double as_in_file =
      std::min(power_of_two_above(model.usual_run / options.total()), largest_time_scale);
  return {.time_scale = std::max({scale_by_start(problem, parameters, start), least_scale,
                                  as_in_file, scale_by_delay(problem, parameters)}),
          .least_scale = least_scale,
          .is_fitted = false};
}

std::optional<RunPlan> creeping_plan(const OrbitProblem& problem, RunPlan plan,
                                     const Verdict& verdict) {
  const OrbitOptions& options = problem.options;
  const bool may_creep = problem.model.is_flow && options.fits_time_scale && options.effort > 1 &&
                         options.method != Method::explicit_steps && plan.is_slow &&
                         may_yield_to_length(verdict) &&
                         verdict.reason != Reason::population_recovering;
  if (!may_creep || plan.creeps == most_creeps) return std::nullopt;
  ++plan.creeps;
  plan.time_scale *= creep_factor;
  return plan;
}

std::optional<RunPlan> next_plan(const OrbitProblem& problem, RunPlan plan, const Verdict& verdict,
                                 const Pace& pace, double error) {
  const OrbitOptions& options = problem.options;
  plan.is_stiff = pace.is_stiff;
  plan.is_heavy = pace.steps > heavy_share * options.max_steps * plan.length_effort;
  plan.is_slow = pace.is_stiff || pace.took_stiff_steps;
  if (refine_steps(options, plan, verdict) || regain_length(plan, verdict, pace)) return plan;
  if (!plan.is_fitted && fit_time_scale(problem, plan, verdict, pace)) return plan;
  const double so_far = plan.length_effort;
  if (so_far >= options.effort) return creeping_plan(problem, plan, verdict);
  if (may_yield_to_length(verdict)) {
    plan.effort = plan.length_effort = std::min(effort_factor * so_far, options.effort);
    return plan;
  }
  if ((verdict.doubts & bit_of(Doubt::imprecise)) == 0) return std::nullopt;
  const double excess = error / options.precision;
  plan.length_effort =
      std::min(power_of_two_above(so_far * precision_margin * excess * excess), options.effort);
  return plan;
}

}  // namespace orbitscan
