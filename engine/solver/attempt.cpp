#include "engine/solver/attempt.hpp"

#include <map>

#include "engine/orbit/flush_subnormals.hpp"
#include "engine/orbit/outputs/output.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan {
namespace {

/// Orbits that need the same probe get it together, which keeps the lanes full. Each probe fills in
/// a field for good, so no orbit waits more often than there are probes.
template <class AnyRun>
void reach_verdicts(AnyRun& run) {
  OrbitBatch& batch = run.batch;
  std::vector<Verdict> verdicts(batch.count);
  std::map<Probe, Rows> waiting;
  const auto enqueue = [&](const Rows& rows) {
    for (const int row : rows) {
      if (const std::optional<Probe> probe = next_probe(batch.evidence[row], &verdicts[row]))
        waiting[*probe].push_back(row);
    }
  };
  enqueue(batch.all_rows());
  while (!waiting.empty()) {
    const auto next = waiting.extract(waiting.begin());
    run_probe(next.key(), run, next.mapped());
    enqueue(next.mapped());
    if (waiting.contains(next.key())) throw std::logic_error("a probe left its field empty");
  }
  batch.verdicts = std::move(verdicts);
}

template <class AnyRun>
Attempt attempt_with(OrbitBatch& batch, void (*main_pass)(AnyRun&),
                     void (*Output::*write)(AnyRun&, Results&)) {
  AnyRun run(batch);
  main_pass(run);
  reach_verdicts(run);
  for (int row = 0; row < batch.count; ++row) {
    if (batch.verdicts[row].retry == Retry::in_logarithms)
      batch.end_orbit(row, Ending::too_scarce, 0);
  }

  Results results = blank_results(batch.model, batch.options, batch.count);
  for (const Output& output : all_outputs()) {
    if (output.*write != nullptr && !output.declare(batch.model, batch.options).empty())
      (output.*write)(run, results);
  }
  for (int row = 0; row < batch.count; ++row) {
    const auto [state, time] = batch.attractor_state(row);
    *std::ranges::copy(state, results.attractor_state[row].begin()).out = time;
    if (!batch.options.keeps_ends) continue;
    Ends& ends = results.ends;
    ends.ways[row] = {batch.options.in_logarithms, batch.options.bound == threshold::outer_bound};
    std::ranges::copy(batch.inputs.parameters[row], ends.parameters[row].begin());
    std::ranges::copy(state, ends.states[row].begin());
    ends.sizes.copy_row(batch.sizes, row, row);
  }
  std::vector<Pace> paces;
  paces.reserve(batch.count);
  for (const Evidence& evidence : batch.evidence) {
    paces.push_back(evidence.pace);
    if (evidence.spectrum)
      paces.back().growth = evidence.spectrum->exponents[0] * batch.options.length;
  }
  return {std::move(results), std::move(batch.verdicts), std::move(batch.sizes), std::move(paces)};
}

}  // namespace

void Attempt::adopt(const Attempt& other, int from, int row) {
  copy_results(other.results, from, results, row);
  verdicts[row] = other.verdicts[from];
  sizes.copy_row(other.sizes, from, row);
  paces[row] = other.paces[from];
}

Attempt blank_attempt(const OrbitProblem& problem, const Inputs& inputs) {
  return {blank_results(problem.model, problem.options, inputs.count),
          std::vector<Verdict>(inputs.count), Sizes(inputs.start, inputs.count),
          std::vector<Pace>(inputs.count)};
}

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

Attempt attempt(const OrbitProblem& problem, const Inputs& inputs,
                const ProgressCallback& on_progress) {
  const FlushSubnormals flush;
  OrbitBatch batch(problem, inputs, on_progress);
  return problem.model.is_flow ? attempt_with(batch, integrate_flows, &Output::write_flows)
                               : attempt_with(batch, iterate_maps, &Output::write_maps);
}

}  // namespace orbitscan
