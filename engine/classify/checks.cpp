#include "engine/classify/checks.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>

#include "engine/classify/pasts.hpp"

namespace orbitscan {
namespace {

std::span<const double> reported_exponents(const Decided& orbit) {
  if (orbit.set != nullptr)
    return std::span(orbit.set->exponents).first(orbit.evidence.run.exponents);
  return orbit.spectrum != nullptr ? orbit.spectrum->exponents : std::span<const double>();
}

bool exceeds_monodromy_error(double defect, const Run& run) {
  return run.exponents > 0 && !(defect <= threshold::monodromy_error * run.integration_error());
}

Answer was_given_up(const Decided& orbit) {
  constexpr std::array endings{Ending::step_budget_spent, Ending::steps_stalled, Ending::chatters,
                               Ending::grazes, Ending::slides_on_two};
  return std::ranges::count(endings, orbit.evidence.ending) > 0;
}

/// A flow's cycle has NaN among its exponents for no other reason.
Answer has_unresolved_exponents(const Decided& orbit) {
  if (orbit.set == nullptr) return orbit.spectrum != nullptr && orbit.spectrum->unresolved > 0;
  return orbit.evidence.run.is_flow &&
         std::ranges::any_of(reported_exponents(orbit),
                             [](double exponent) { return std::isnan(exponent); });
}

Answer has_nan_exponents(const Decided& orbit) {
  const std::span<const double> exponents = reported_exponents(orbit);
  return (!exponents.empty() && std::isnan(exponents[0])) && !has_unresolved_exponents(orbit);
}

/// A step that shrinks a direction below rounding error gives -inf, just as a singular Jacobian
/// does. So a measured -inf stands only if the Jacobians have lost as many directions.
Answer has_unexplained_infinity(const Spectrum& spectrum, const Evidence& e) {
  const auto first = std::ranges::find(spectrum.exponents, -HUGE_VAL);
  if (first == spectrum.exponents.end() || e.run.variables == 1) return false;
  const long claimed = e.run.variables - (first - spectrum.exponents.begin());
  const long from_determinants = e.run.variables <= threshold::determinant_variables ? 1 : 0;
  return ask(e.rank_deficiency, Probe::rank_deficiency, [&](const RankDeficiency& rank) {
    return !rank.is_singular_at_end ||
           (spectrum.errors[0] > 0 && claimed > std::max(from_determinants, rank.directions_lost));
  });
}

Answer has_exponents_below_roundoff(const Decided& orbit) {
  const std::span<const double> exponents = reported_exponents(orbit);
  if (orbit.evidence.run.is_flow || exponents.empty()) return false;
  const bool has_wide_gap = std::ranges::any_of(exponents, [&](double exponent) {
    return std::isfinite(exponent) && exponents[0] - exponent > threshold::resolvable_gap;
  });
  if (orbit.set != nullptr) return has_wide_gap || !orbit.set->is_resolved;
  return has_wide_gap || has_unexplained_infinity(*orbit.spectrum, orbit.evidence);
}

/// By Liouville's formula, all the exponents of a flow add up to its mean divergence.
Answer sum_misses_divergence(const Decided& orbit) {
  const Run& run = orbit.evidence.run;
  if (orbit.set != nullptr) return exceeds_monodromy_error(orbit.set->liouville_defect, run);
  const Spectrum* spectrum = orbit.spectrum;
  if (!run.is_flow || spectrum == nullptr || run.exponents < run.variables) return false;
  const double sum = std::accumulate(spectrum->exponents.begin(), spectrum->exponents.end(), 0.0);
  return std::abs(sum - spectrum->mean_divergence) * run.length >
         spectrum->steps * run.integration_error() * run.exponents;
}

/// An unforced flow that keeps moving neither grows nor shrinks along its own direction.
Answer lacks_zero_exponent(const Decided& orbit) {
  const Run& run = orbit.evidence.run;
  if (orbit.set != nullptr) return exceeds_monodromy_error(orbit.set->flow_defect, run);
  if (!run.is_flow || run.is_driven() || orbit.spectrum == nullptr ||
      !orbit.spectrum->looks_chaotic())
    return false;
  const Spectrum& spectrum = *orbit.spectrum;
  const bool may_come_later =
      run.exponents < run.variables && spectrum.is_positive(run.exponents - 1);
  return !may_come_later &&
         std::ranges::equal(spectrum.exponents, spectrum.margins,
                            [](double exponent, double margin) {
                              return std::abs(exponent) > threshold::zero_exponent_margins * margin;
                            });
}

Answer crosses_jump(const Decided& orbit) {
  const Evidence& e = orbit.evidence;
  const bool moves = !is_lost(orbit.regime) && orbit.regime != Regime::fixed_point;
  return (e.run.rates_may_jump && e.run.exponents > 0 && moves) &&
         ask(e.crosses_jump, Probe::crosses_jump, std::identity());
}

/// A jump of the rates fails these checks too, and their own remedies would not help.
template <Answer (*Fails)(const Decided&)>
Answer unless_by_jump(const Decided& orbit) {
  return Fails(orbit) && !crosses_jump(orbit);
}

/// Every flow that lasted is asked for its events, since they also give a cycle's period.
Answer has_too_few_events(const Decided& orbit) {
  const Evidence& e = orbit.evidence;
  return (e.run.is_flow && e.lasted()) && ask(e.events, Probe::events, [&](const Events& events) {
           return (!orbit.is_at_rest || e.run.has_strobe) &&
                  events.count < std::min(e.run.samples, threshold::enough_events);
         });
}

Answer has_unsure_dimension(const Decided& orbit) {
  if (!is_chaos(orbit.regime)) return false;
  const Spectrum& spectrum = *orbit.spectrum;
  const int n = orbit.evidence.run.variables;
  return std::abs(spectrum.dimension(n) - kaplan_yorke(spectrum.exponents, n)) >
         threshold::dimension_change;
}

/// The growth away from such a set passes for more chaos on an attractor.
Answer is_trapped_chaos(const Decided& orbit) {
  const bool grows_under_noise = orbit.regime == Regime::stochastic && orbit.spectrum != nullptr &&
                                 orbit.spectrum->is_positive(0);
  return (is_chaos(orbit.regime) || grows_under_noise) && is_trapped(orbit.evidence);
}

Answer is_on_singular_point(const Decided& orbit) {
  return orbit.evidence.run.exponents > 0 && orbit.set != nullptr && !orbit.set->is_smooth;
}

Answer is_imprecise(const Decided& orbit) {
  return (is_chaos(orbit.regime) || orbit.regime == Regime::stochastic) &&
         orbit.spectrum != nullptr && orbit.spectrum->errors[0] > orbit.evidence.run.precision;
}

Answer has_too_long_step(const Decided& orbit) {
  const Evidence& e = orbit.evidence;
  if (e.run.step_accuracy == 0) return false;
  if (!e.lasted()) return is_lost_by_error(e);
  return ask(e.half_step, Probe::half_step,
             [&](const StepCheck& check) { return !(check.change <= e.run.step_accuracy); });
}

Answer reads_beyond_table(const Decided& orbit) {
  return orbit.evidence.run.reads_tables &&
         ask(orbit.evidence.leaves_table, Probe::leaves_table, std::identity());
}

Answer is_beyond_nodes(const Decided& orbit) {
  const Evidence& e = orbit.evidence;
  if (e.measures_near_history) return true;
  return e.past && e.lasted() && lacks_nodes(e).is_no() && resolved_exponents(e) < e.run.exponents;
}

}  // namespace

Answer is_lost_by_error(const Evidence& e) {
  // Adaptive steps shrink before a NaN until they reach it, which shorter ones would only repeat.
  const bool may_be_error =
      e.run.step_accuracy > 0 || (e.run.is_flow && e.ending != Ending::not_a_number);
  return (is_lost(e.ending) && e.end_time > 0 && may_be_error) &&
         ask(e.loss_is_confirmed, Probe::loss_is_confirmed, std::logical_not());
}

Answer is_trapped(const Evidence& e) {
  return e.run.variables > 1 &&
         ask(e.transverse_growth, Probe::transverse_growth,
             [](double growth) { return growth > threshold::transverse_growth; });
}

std::span<const Check> all_checks() {
  static constexpr auto checks = std::to_array<Check>({
      {Doubt::given_up, was_given_up},
      {Doubt::too_few_events, has_too_few_events},
      {Doubt::derivative_not_finite, has_nan_exponents},
      {Doubt::below_roundoff, has_exponents_below_roundoff},
      {Doubt::sum_misses_divergence, unless_by_jump<sum_misses_divergence>},
      {Doubt::no_zero_exponent, unless_by_jump<lacks_zero_exponent>},
      {Doubt::rates_jump, crosses_jump},
      {Doubt::dimension_unsure, has_unsure_dimension},
      {Doubt::trapped, is_trapped_chaos},
      {Doubt::on_singular_point, is_on_singular_point},
      {Doubt::imprecise, is_imprecise},
      {Doubt::too_fast_for_steps, has_unresolved_exponents},
      {Doubt::beyond_nodes, is_beyond_nodes},
      {Doubt::beyond_table, reads_beyond_table},
      {Doubt::step_too_long, has_too_long_step},
  });
  return checks;
}

}  // namespace orbitscan
