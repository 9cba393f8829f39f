// How fast each counter, clock and angle drifts. The solver fills it in, from the model's core.
#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_mean_rate(const Model& /*model*/, const OrbitOptions& options) {
  if (!options.has_mean_rates()) return {};
  return {{"mean_rate", {"variable"}, "mean rate of a counter, clock or angle"}};
}

}  // namespace

Output mean_rate() { return {declare_mean_rate, nullptr, nullptr}; }

}  // namespace orbitscan::outputs
