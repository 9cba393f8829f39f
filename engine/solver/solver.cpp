#include "engine/solver/solver.hpp"

#include "engine/orbit/outputs/output.hpp"
#include "engine/solver/attempt.hpp"
#include "engine/solver/fates.hpp"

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
  const auto adopt = [&](const Attempt& second, int from, int row) {
    copy_results(second.results, from, first.results, row);
    first.verdicts[row] = second.verdicts[from];
    first.sizes.copy_row(second.sizes, from, row);
  };

  if (const Rows rows = rows_to_retry(first, Retry::in_logarithms); !rows.empty()) {
    const OrbitProblem scarce = with_logarithms(problem);
    Table<double> peaks(rows.size(), inputs.start.width());
    for (std::size_t k = 0; k < rows.size(); ++k) {
      for (std::size_t i = 0; i < peaks.width(); ++i) peaks[k][i] = first.sizes.ever(rows[k], i);
    }
    const Inputs fated = inputs_in_logarithms(scarce, inputs.subset(rows), peaks, still_busy);
    Attempt second = attempt_all_ways(scarce, fated, still_busy);
    restore_values(scarce, fated, second.results);
    for (int k = 0; k < fated.count; ++k) adopt(second, k, rows[k]);
  }

  if (const Rows rows = rows_to_retry(first, Retry::with_wider_bound); !rows.empty()) {
    const Attempt second =
        attempt_all_ways(with_wider_bound(problem), inputs.subset(rows), still_busy);
    for (int k = 0; k < std::ssize(rows); ++k) {
      first.verdicts[rows[k]].retry = Retry::none;
      if (overrules_escape(first.verdicts[rows[k]], second.verdicts[k],
                           second.sizes.has_levelled_off(k, problem.options.bound))) {
        adopt(second, k, rows[k]);
      }
    }
  }
  return first;
}

}  // namespace

OrbitProblem with_logarithms(OrbitProblem problem) {
  problem.compiled = CompiledModel(problem.compiled.in_logarithms());
  problem.options.in_logarithms = true;
  return problem;
}

OrbitProblem with_wider_bound(OrbitProblem problem) {
  problem.options.bound = threshold::outer_bound;
  problem.options.bound_is_final = true;
  return problem;
}

Results solve(const OrbitProblem& problem, const Inputs& inputs,
              const ProgressCallback& on_progress) {
  return attempt_all_ways(problem, inputs, on_progress).results;
}

}  // namespace orbitscan
