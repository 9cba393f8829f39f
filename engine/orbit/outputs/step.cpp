// The fixed step that an orbit of a flow took under noise. The solver fills it in.
#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_step(const Model& /*model*/, const OrbitOptions& options) {
  if (!options.has_fixed_steps) return {};
  return {{"step_taken", {}, "fixed step under noise"}};
}

}  // namespace

Output step() { return {declare_step, nullptr, nullptr}; }

}  // namespace orbitscan::outputs
