#include "engine/classify/pasts.hpp"

#include <cmath>

#include "engine/algebra/portable_math.hpp"
#include "engine/classify/limit_sets.hpp"

namespace orbitscan {
namespace {

/// Of a threshold: a guess aims at this, so that one more try is enough.
constexpr double aim_share = 0.3;

double most_error(const Evidence& e) {
  return e.lasted() ? e.run.at_least_noise(threshold::unresolved_past) : threshold::misleading_past;
}

/// The nodes can hold an orbit at a point from which faster oscillations would take it.
bool misjudges_rest(const Evidence& e) {
  const PastCheck& past = e.past.value();
  const InvariantSet* point = exact_set(e);
  if (past.exponents.empty() || point == nullptr) return false;
  const double growth = past.exponents[0] * past.span;
  if (std::isnan(growth)) return past.nodes_for_growth > e.run.nodes;
  return point->repels() ? growth < -threshold::neutral_root : growth > threshold::neutral_root;
}

/// A second exponent tells chaos from hyperchaos, and a torus from a cycle.
int deciding_exponents(const Evidence& e) {
  return final_set(e) != nullptr || !e.lasted() ? 0 : std::min(e.run.exponents, 2);
}

}  // namespace

Answer lacks_nodes(const Evidence& e) {
  if (e.run.nodes == 0 || !(e.lasted() || is_lost(e.ending))) return false;
  if (const Answer ends = e.lasted() && (ends_on_equilibrium(e) || ends_on_cycle(e)); ends.needs())
    return ends;
  return ask(e.past, Probe::past, [&](const PastCheck& past) {
    return !(past.error <= most_error(e)) || misjudges_rest(e) ||
           resolved_exponents(e) < deciding_exponents(e);
  });
}

int resolved_exponents(const Evidence& e) {
  const PastCheck& past = e.past.value();
  int count = 0;
  const auto is_resolved = [&](std::size_t j) {
    if (!past.exponents.empty()) return !std::isnan(past.exponents[j]);
    return j < past.vector_errors.size() && past.vector_errors[j] <= threshold::unresolved_vector;
  };
  while (count < e.run.exponents && is_resolved(count)) ++count;
  return count;
}

int rounded_nodes(double nodes) { return 4 * static_cast<int>(std::ceil(nodes / 4)); }

// The coefficients of a smooth function fall geometrically, from about 1.
int nodes_to_reach(double aim, double error, int nodes) {
  if (error <= aim) return nodes;
  const double factor = error < 1 ? portable::log(aim) / portable::log(error) : HUGE_VAL;
  return rounded_nodes(nodes * std::min(factor, 2.0));
}

int nodes_to_try(const Evidence& e) {
  const PastCheck& past = e.past.value();
  int nodes = e.run.nodes;
  const auto ask_for = [&](double error, double most) {
    if (!(error <= most))
      nodes = std::max(nodes, nodes_to_reach(aim_share * most, error, e.run.nodes));
  };
  ask_for(past.error, most_error(e));
  for (const double error : past.vector_errors) ask_for(error, threshold::unresolved_vector);
  if (misjudges_rest(e)) {
    constexpr double beyond_any_limit = 1e6;
    nodes = std::max(nodes, rounded_nodes(std::clamp(past.nodes_for_growth, e.run.nodes + 1.0,
                                                     beyond_any_limit)));
  }
  return nodes;
}

}  // namespace orbitscan
