// Whether an orbit that escaped or gave NaN does so with shorter steps too. It is run again from
// its start, without tangent vectors.
#include <algorithm>
#include <cmath>

#include "engine/model/discretize.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// The second run lasts this many times the first one's whole length, since its loss may come
/// later.
constexpr double longer = 1.25;
/// An adaptive flow's tolerance is divided by this.
constexpr double tighter = 100;
/// Under noise half a step may be unstable too. So an early loss is also tried with the step
/// divided by this, on another random path.
constexpr double finer = 256;
/// That takes at most this many steps. A loss is early if 4 times its time is within them, with
/// whole steps or with half steps.
constexpr double most_fine_steps = 1 << 24;
/// A loss within so many of those steps is still too sudden to be resolved, and gets finer ones
/// again.
constexpr double sudden_steps = 2000;
constexpr int most_fine_rounds = 3;

/// Runs `rows` for this `length` as the `problem` says, and confirms those that are lost again.
/// Returns those whose loss took less than `soon`.
template <class AnyRun>
Rows try_again(OrbitBatch& batch, const Rows& rows, OrbitProblem problem, const Inputs& inputs,
               double length, double soon, void (*main_pass)(AnyRun&)) {
  if (rows.empty()) return rows;
  problem.options.leave_out_outputs();
  problem.options.exponents = 0;
  problem.options.transient = 0;
  problem.options.length = problem.model.is_flow ? length : std::ceil(length);
  problem.options.gives_up_early = false;
  const ProgressCallback on_progress = [&](double /*done*/) { batch.on_progress(); };
  OrbitBatch again(problem, inputs, on_progress);
  AnyRun run(again);
  main_pass(run);
  Rows lost_soon;
  for (int k = 0; k < again.count; ++k) {
    const Evidence& seen = again.evidence[k];
    batch.evidence[rows[k]].loss_is_confirmed = !seen.lasted();
    if (!seen.lasted() && seen.end_time < soon) lost_soon.push_back(rows[k]);
  }
  return lost_soon;
}

}  // namespace

void loss_is_confirmed(MapRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  const auto with_steps = [&](const Rows& some, auto shortened) {
    Inputs inputs = batch.inputs.subset(some);
    for (int k = 0; k < inputs.count; ++k) {
      double& step = inputs.parameters[k][batch.options.step_parameter];
      step = shortened(step);
    }
    return inputs;
  };
  const double length = longer * batch.options.total();
  const Rows soon_again = try_again(batch, rows, batch.problem(), with_steps(rows, halved_step),
                                    2 * length, most_fine_steps / (2 * finer), iterate_maps);
  Rows open = rows_where(rows, [&](int row) {
    const Evidence& evidence = batch.evidence[row];
    return *evidence.loss_is_confirmed && (evidence.end_time < most_fine_steps / (4 * finer) ||
                                           std::ranges::count(soon_again, row) > 0);
  });
  double factor = finer;
  for (int round = 0; round < most_fine_rounds; ++round, factor *= finer) {
    open = try_again(batch, open, batch.problem(),
                     with_steps(open, [factor](double step) { return step / factor; }),
                     std::min(factor * length, most_fine_steps), sudden_steps, iterate_maps);
  }
}

void loss_is_confirmed(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  OrbitProblem problem = batch.problem();
  problem.options.refinement *= tighter;
  try_again(batch, rows, std::move(problem), batch.inputs.subset(rows), longer * run.total, 0,
            integrate_flows);
}

}  // namespace orbitscan::probes
