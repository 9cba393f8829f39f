// Whether an orbit that escaped or gave NaN does so with shorter steps too. It is run again from
// its start, without tangent vectors.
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
/// That takes at most this many steps. A loss is early if 4 times its time is within them.
constexpr double most_fine_steps = 1 << 24;

/// Runs `rows` for this `length` as the `problem` says, and clears the confirmation of those that
/// last. Returns the others.
template <class AnyRun>
Rows try_again(OrbitBatch& batch, const Rows& rows, OrbitProblem problem, const Inputs& inputs,
               double length, void (*main_pass)(AnyRun&)) {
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
  for (int k = 0; k < again.count; ++k)
    batch.evidence[rows[k]].loss_is_confirmed = !again.evidence[k].lasted();
  return rows_where(rows, [&](int row) { return batch.evidence[row].loss_is_confirmed.value(); });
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
  const Rows lost = try_again(batch, rows, batch.problem(), with_steps(rows, halved_step),
                              2 * length, iterate_maps);
  const Rows early = rows_where(
      lost, [&](int row) { return 4 * finer * batch.evidence[row].end_time <= most_fine_steps; });
  try_again(batch, early, batch.problem(),
            with_steps(early, [](double step) { return step / finer; }),
            std::min(finer * length, most_fine_steps), iterate_maps);
}

void loss_is_confirmed(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  OrbitProblem problem = batch.problem();
  problem.options.refinement *= tighter;
  try_again(batch, rows, std::move(problem), batch.inputs.subset(rows), longer * run.total,
            integrate_flows);
}

}  // namespace orbitscan::probes
