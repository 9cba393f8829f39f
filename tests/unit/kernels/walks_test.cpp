// The walks of the cycle search against plain ones on the interpreter, on every instruction set.
#include "engine/analysis/multipliers.hpp"
#include "engine/model/derivative.hpp"
#include "engine/orbit/map/kernel_walker.hpp"
#include "tests/unit/kernels/every_isa.hpp"
#include "tests/unit/plain_walker.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

/// For each orbit, its last state and then its result, with any scale multiplied in.
Table<double> walk_all(MapWalker& walker, void (MapWalker::*walk)(std::span<kernel::Walk>),
                       const Inputs& inputs) {
  Table<double> found(inputs.count, 64);
  std::vector<kernel::Walk> walks;
  for (int row = 0; row < inputs.count; ++row) {
    const double* start = inputs.start[row].data();
    walks.push_back(
        {row, 1 + row / 2, start, found[row].data(), &found[row][3], start, 1 + row % 3});
  }
  (walker.*walk)(walks);
  for (int row = 0; row < inputs.count && walk == &MapWalker::linearise; ++row) {
    const auto [log2_of_product, determinant, log2_of_determinant] = walks[row].scales;
    for (double& entry : found[row].subspan(3)) entry *= power_of_two(log2_of_product);
    found[row][2] = determinant * power_of_two(log2_of_determinant);
  }
  return found;
}

TEST(MapKernel, WalksOfUnlikeLengthsMatchPlainOnes) {
  Model model = load_model("holling2-death");
  Inputs inputs(model, 29);
  for (int row = 0; row < inputs.count; ++row) {
    std::ranges::copy(model.parameter_values(), inputs.parameters[row].begin());
    std::ranges::copy(model.start(), inputs.start[row].begin());
    inputs.parameters[row][4] = 0.03 + 0.01 * row;
  }
  std::vector<NodeId> outputs = jacobian(model.graph, model.equations(), 2);
  std::ranges::copy(model.equations(), std::back_inserter(outputs));
  Interpreter interpreter(model.graph, outputs);
  PlainWalker plain(2, [&](int row, const double* x, double* next, double* jacobian) {
    const std::vector<double>& out = interpreter({inputs.parameters[row], {x, 2}});
    std::ranges::copy(std::array{out[0], out[2], out[1], out[3]}, jacobian);
    std::copy_n(&out[4], 2, next);
  });
  const ProgressCallback ignore = [](double) {};
  for (const CompiledModel& compiled : on_every_isa(model)) {
    const OrbitProblem problem{model, {{.length = 1}}, compiled, traits_of(model)};
    OrbitBatch batch(problem, inputs, ignore);
    KernelWalker tuned(batch);
    for (const auto walk : {&MapWalker::record, &MapWalker::stray, &MapWalker::linearise}) {
      const Table<double> expected = walk_all(plain, walk, inputs);
      const Table<double> found = walk_all(tuned, walk, inputs);
      for (std::size_t at = 0; at < inputs.count * found.width(); ++at) {
        EXPECT_NEAR(found.data()[at], expected.data()[at], 1e-9) << compiled.isa->name << ' ' << at;
      }
    }
  }
}

}  // namespace
}  // namespace orbitscan
