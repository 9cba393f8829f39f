#include "engine/classify/pasts.hpp"

#include <cmath>

#include "engine/algebra/portable_math.hpp"
#include "engine/classify/limit_sets.hpp"

namespace orbitscan {
namespace {

/// Of a threshold: a guess aims at this, so that one more try is enough.
constexpr double aim_share = 0.3;

double most_error(const Evidence& e) {
  return e.lasted() ? e.run.at_least_integration_error(threshold::unresolved_past)
                    : threshold::misleading_past;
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

/// A second exponent tells chaos from hyperchaos, and a torus from a cycle. That a cycle attracts
/// is seen from the orbit, but that it repels only from its first exponent.
int deciding_exponents(const Evidence& e) {
  if (!e.lasted()) return 0;
  const InvariantSet* set = final_set(e);
  return std::min(e.run.exponents, set == nullptr ? 2 : set->repels() && !set->is_point() ? 1 : 0);
}

/// An exponent among those of the nodes' own modes must show more clearly that it is not one.
double most_vector_error(const Evidence& e, std::size_t j) {
  const auto is_among_nodes = [&](std::span<const double> exponents) {
    return j < exponents.size() &&
           exponents[j] * e.past.value().span < -threshold::slowest_node_decay;
  };
  const InvariantSet* set = exact_set(e);
  const Spectrum* measured = measured_spectrum(e);
  const bool may_be_of_nodes = set != nullptr
                                   ? is_among_nodes(set->exponents)
                                   : measured != nullptr && is_among_nodes(measured->exponents);
  return may_be_of_nodes ? threshold::unresolved_fast_vector : threshold::unresolved_vector;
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
    return j < past.vector_errors.size() && past.vector_errors[j] <= most_vector_error(e, j);
  };
  while (count < e.run.exponents && is_resolved(count)) ++count;
  return count;
}

int rounded_nodes(double nodes) {
  constexpr double beyond_any_limit = 1e6;
  return 4 * static_cast<int>(std::ceil(std::fmin(nodes, beyond_any_limit) / 4));
}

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
  for (std::size_t j = 0; j < past.vector_errors.size(); ++j)
    ask_for(past.vector_errors[j], most_vector_error(e, j));
  if (misjudges_rest(e))
    nodes = std::max(nodes, rounded_nodes(std::max(past.nodes_for_growth, e.run.nodes + 1.0)));
  return nodes;
}

}  // namespace orbitscan
