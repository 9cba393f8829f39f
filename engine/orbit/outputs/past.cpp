// For a flow with delays: how well its nodes did, and how many to try if they did not. It also
// takes out of the earlier outputs what the nodes do not resolve.
#include <algorithm>
#include <cmath>

#include "engine/classify/pasts.hpp"
#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

/// A cycle's time is off by at most this many times the error of its past, relatively. A
/// population's crash, which magnifies that error, comes to about 3.
constexpr double time_error_per_tail = 10;

std::vector<Dataset> declare_past(const Model& model, const OrbitOptions& /*options*/) {
  if (!model.is_flow || model.pasts.empty()) return {};
  return {{"past_error", {}, "relative error of the past that the nodes hold"},
          {"cycle_time_error", {}, "error of the cycle's duration"},
          {"nodes_to_try", {}, "nodes to try, where there were too few", Type::int32}};
}

void mend_spectrum(const Evidence& evidence, int resolved, std::span<double> exponents,
                   std::span<double> errors) {
  const PastCheck& check = evidence.past.value();
  for (int j = 0; j < std::ssize(exponents); ++j) {
    if (j >= resolved) {
      exponents[j] = errors[j] = missing;
    } else if (!check.exponents.empty()) {
      // The point's own neutral exponents are exactly 0.
      if (exponents[j] != 0 || std::abs(check.exponents[j] * check.span) > threshold::neutral_root)
        exponents[j] = check.exponents[j];
      errors[j] = 0;
    } else if (exponents[j] != 0) {
      const double tail = std::max(check.error, check.vector_errors[j]);
      const double bias =
          evidence.run.at_least_integration_error(tail / evidence.run.nodes) / check.span;
      const InvariantSet* cycle = exact_set(evidence);
      const bool was_iterated = cycle != nullptr && !cycle->exponent_errors.empty();
      errors[j] = std::max({errors[j], bias, was_iterated ? cycle->exponent_errors[j] : 0});
    }
  }
}

void mend_cycle_time(const Evidence& evidence, double& time, double& error) {
  const PastCheck& check = evidence.past.value();
  error = time * evidence.run.at_least_integration_error(time_error_per_tail * check.error);
  if (!(check.without_nodes.error < error)) return;
  time = check.without_nodes.time;
  error = check.without_nodes.error;
}

void write_past(FlowRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  for (int row = 0; row < batch.count; ++row) {
    const Evidence& evidence = batch.evidence[row];
    if (!evidence.past) continue;
    results.at("past_error")[row][0] = evidence.past->error;
    const int nodes = nodes_to_try(evidence);
    results.at<std::int32_t>("nodes_to_try")[row][0] = nodes > evidence.run.nodes ? nodes : 0;
    const bool is_artefact = batch.verdicts[row].reason == Reason::too_few_nodes;
    if (is_artefact) results.at("cycle_time")[row][0] = missing;
    if (!batch.is_driven(row))
      mend_cycle_time(evidence, results.at("cycle_time")[row][0],
                      results.at("cycle_time_error")[row][0]);
    if (batch.options.exponents == 0 || !evidence.lasted()) continue;
    const int resolved = is_artefact ? 0 : resolved_exponents(evidence);
    mend_spectrum(evidence, resolved, results.at("lyapunov")[row],
                  results.at("lyapunov_error")[row]);
    double& dimension = results.at("kaplan_yorke")[row][0];
    if (!is_cycle(batch.verdicts[row].regime) && dimension >= resolved) dimension = missing;
  }
}

}  // namespace

Output past() { return {declare_past, nullptr, write_past}; }

}  // namespace orbitscan::outputs
