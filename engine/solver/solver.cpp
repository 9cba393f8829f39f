#include "engine/solver/solver.hpp"

#include <map>
#include <utility>

#include "engine/orbit/flush_subnormals.hpp"
#include "engine/orbit/outputs/output.hpp"
#include "engine/solver/drift_free.hpp"
#include "engine/solver/fates.hpp"
#include "engine/solver/noisy.hpp"
#include "engine/solver/run_plan.hpp"

namespace orbitscan {
namespace {

/// Relative: an exponent this near the decay rate that stands for an infinite one is that rate.
constexpr double same_rate = 0.02;

Rows rows_to_retry(const Attempt& first, Retry retry) {
  Rows rows;
  for (int row = 0; row < std::ssize(first.verdicts); ++row) {
    if (first.verdicts[row].retry == retry) rows.push_back(row);
  }
  return rows;
}

void restore_infinite_rates(std::span<double> exponents, std::span<double> errors, double rate,
                            long count) {
  for (; count > 0 && !exponents.empty(); --count) {
    const auto miss = [rate](double exponent) { return std::abs(exponent + rate); };
    const auto nearest = std::ranges::min_element(exponents, {}, miss);
    if (!(miss(*nearest) <= same_rate * rate)) return;
    const auto error = errors.begin() + (nearest - exponents.begin());
    std::rotate(nearest, nearest + 1, exponents.end());
    std::rotate(error, error + 1, errors.end());
    exponents.back() = -HUGE_VAL;
    errors.back() = 0;
  }
}

/// Takes the results of orbits that were followed in logarithms back to plain values.
void restore_values(const OrbitProblem& problem, const Inputs& inputs, Results& results) {
  const LogParameters places(problem.model);
  const auto restore = [&](Table<double>& table, std::size_t stride) {
    for (int row = 0; row < inputs.count; ++row) {
      for (std::size_t at = 0; at < table.width(); ++at) {
        if (at % stride >= places.variables) continue;
        const double threshold = inputs.parameters[row][places.threshold(at % stride)];
        table[row][at] = from_log_coordinate(table[row][at], threshold);
      }
    }
  };
  for (const Dataset& dataset : output_datasets(problem.model, problem.options)) {
    if (dataset.dimensions.empty() || dataset.dimensions.back() != "variable") continue;
    restore(results.at(dataset.name), problem.model.outputs());
  }
  restore(results.attractor_state, places.variables + 1);
  for (int row = 0; row < inputs.count && problem.model.is_flow && problem.options.exponents > 0;
       ++row) {
    const std::span<const double> parameters = inputs.parameters[row];
    restore_infinite_rates(results.at("lyapunov")[row], results.at("lyapunov_error")[row],
                           parameters[places.decay_rate()],
                           std::ranges::count(parameters.subspan(places.fate(0), places.variables),
                                              static_cast<int>(Fate::is_wiped_out)));
  }
}

/// An orbit is tried again at most twice: once in logarithms, and once with a wider bound.
Attempt attempt_all_ways(const OrbitProblem& problem, const Inputs& inputs,
                         const ProgressCallback& on_progress) {
  Attempt first = attempt(problem, inputs, on_progress);
  const ProgressCallback still_busy = [&](double /*done*/) { on_progress(1); };

  if (const Rows rows = rows_to_retry(first, Retry::in_logarithms); !rows.empty()) {
    const OrbitProblem scarce = with_logarithms(problem);
    Table<double> peaks(rows.size(), inputs.start.width());
    for (std::size_t k = 0; k < rows.size(); ++k) {
      for (std::size_t i = 0; i < peaks.width(); ++i) peaks[k][i] = first.sizes.ever(rows[k], i);
    }
    const Inputs fated = inputs_in_logarithms(scarce, inputs.subset(rows), peaks, still_busy);
    Attempt second = attempt_all_ways(scarce, fated, still_busy);
    restore_values(scarce, fated, second.results);
    for (int k = 0; k < fated.count; ++k) first.adopt(second, k, rows[k]);
  }

  if (const Rows rows = rows_to_retry(first, Retry::with_wider_bound); !rows.empty()) {
    const Attempt second =
        attempt_all_ways(with_wider_bound(problem), inputs.subset(rows), still_busy);
    for (int k = 0; k < std::ssize(rows); ++k) {
      first.verdicts[rows[k]].retry = Retry::none;
      if (overrules_escape(first.verdicts[rows[k]], second.verdicts[k],
                           second.sizes.has_levelled_off(k, problem.options.bound))) {
        first.adopt(second, k, rows[k]);
      }
    }
  }
  return first;
}

/// For a `problem` with the lengths of one plan.
Attempt attempt_by_plan(OrbitProblem problem, Inputs inputs, const ProgressCallback& on_progress) {
  const bool takes_fixed_steps = problem.options.step_parameter >= 0;
  if (takes_fixed_steps) lengths_to_steps(problem, inputs);
  Attempt result = attempt_without_drift(attempt_all_ways, problem, inputs, on_progress);
  if (takes_fixed_steps) results_to_time(problem.options, result.results);
  return result;
}

/// Runs each orbit by its plan, and by the next one, until it needs no other. Every plan is longer
/// or finer than the last, or fixes the time scale, and each has its limit.
class PlannedRuns {
 public:
  PlannedRuns(const OrbitProblem& problem, const Inputs& inputs)
      : problem_(problem), inputs_(inputs) {
    const FlushSubnormals flush;
    // A stimulus that is timed by a clock shows only in the core.
    const Core* core = problem.options.core.get();
    if (core != nullptr && !core->clocks.empty()) {
      plan_first(core_problem(problem), core_inputs(*core, inputs));
    } else {
      plan_first(problem, inputs);
    }
  }

  Results run(const ProgressCallback& on_progress) {
    double done = 0;
    while (!waiting_.empty()) {
      const auto next = waiting_.extract(waiting_.begin());
      const Rows& rows = next.mapped();
      OrbitProblem problem = problem_;
      problem.options.set_lengths(next.key());
      const double share = std::min(1 - done, static_cast<double>(rows.size()) / inputs_.count);
      const ProgressCallback on_own_progress = [&](double own) { on_progress(done + share * own); };
      const bool is_all = !best_ && std::ssize(rows) == inputs_.count;
      Attempt latest = attempt_by_plan(std::move(problem), is_all ? inputs_ : inputs_.subset(rows),
                                       on_own_progress);
      done += share;
      if (!best_) best_ = is_all ? std::exchange(latest, {}) : blank_attempt(problem_, inputs_);
      for (int k = 0; k < std::ssize(rows); ++k) {
        const int row = rows[k];
        if (plans_[row].creeps > 0) {
          creep(latest, k, row);
        } else if (is_all || take(latest, k, row)) {
          plan_next(row);
        } else {
          enqueue(row, creeping_plan(problem_, plans_[row], best_->verdicts[row]));
        }
      }
    }
    return std::move(best_.value().results);
  }

 private:
  void plan_first(const OrbitProblem& problem, const Inputs& inputs) {
    for (int row = 0; row < inputs.count; ++row)
      plans_.push_back(first_plan(problem, inputs.parameters[row], inputs.start[row]));
    for (int row = 0; row < inputs.count; ++row)
      waiting_[plans_[row].lengths(problem_.options)].push_back(row);
  }

  /// A longer run that was given up leaves the last result standing. Returns whether it was taken.
  bool take(const Attempt& latest, int from, int row) {
    Attempt& best = best_.value();
    const Verdict& verdict = latest.verdicts[from];
    if (plans_[row].length_effort == 1 || (verdict.doubts & bit_of(Doubt::given_up)) == 0) {
      best.adopt(latest, from, row);
      return true;
    }
    if (best.verdicts[row].regime == Regime::undecided) {
      if (verdict.reason == Reason::too_stiff)
        copy_dataset("reason", latest.results, from, best.results, row);
      add_doubt(best.results, row, Doubt::given_up);
    }
    return false;
  }

  /// Steps that long can damp any oscillation, so all but a rest leaves the last result standing.
  void creep(const Attempt& latest, int from, int row) {
    if (latest.verdicts[from].regime == Regime::fixed_point)
      return best_.value().adopt(latest, from, row);
    enqueue(row, creeping_plan(problem_, plans_[row], latest.verdicts[from]));
  }

  void plan_next(int row) {
    const Attempt& best = best_.value();
    const bool is_imprecise = (best.verdicts[row].doubts & bit_of(Doubt::imprecise)) != 0;
    const double error = is_imprecise ? best.results.find("lyapunov_error")[row][0] : 0;
    enqueue(row, next_plan(problem_, plans_[row], best.verdicts[row], best.paces[row], error));
  }

  void enqueue(int row, const std::optional<RunPlan>& plan) {
    if (plan) waiting_[(plans_[row] = *plan).lengths(problem_.options)].push_back(row);
  }

  const OrbitProblem& problem_;
  const Inputs& inputs_;
  std::vector<RunPlan> plans_;
  std::map<RunLengths, Rows> waiting_;
  std::optional<Attempt> best_;
};

}  // namespace

Results solve(const OrbitProblem& problem, const Inputs& inputs,
              const ProgressCallback& on_progress) {
  const bool has_steps_to_refine = problem.model.is_flow || problem.options.step_parameter >= 0;
  if (problem.options.lengths_may_differ() || has_steps_to_refine)
    return PlannedRuns(problem, inputs).run(on_progress);
  return attempt_without_drift(attempt_all_ways, problem, inputs, on_progress).results;
}

}  // namespace orbitscan
