#include "engine/classify/rules.hpp"

#include <array>
#include <cmath>
#include <stdexcept>

#include "engine/classify/checks.hpp"
#include "engine/classify/pasts.hpp"

namespace orbitscan {
namespace {

// ---- On a fixed point or cycle

/// For an orbit that ends on this `set`.
Reason reason_on(const InvariantSet& set, const Evidence& e) {
  const auto pick = [&](Reason point, Reason cycle) { return set.is_point() ? point : cycle; };
  if (is_measured_on(set, e)) {
    return pick(Reason::reaches_singular_point, Reason::reaches_singular_cycle);
  }
  // An orbit that landed on a kink would have left it from the side on which it came.
  if (set.repels() || (!set.is_smooth && !set.has_faded && !e.approach.value().starts_on_it)) {
    return pick(Reason::on_unstable_fixed_point, Reason::on_unstable_cycle);
  }
  return set.attracts() ? pick(Reason::stable_fixed_point, Reason::stable_cycle)
                        : pick(Reason::neutral_fixed_point, Reason::neutral_cycle);
}

// ---- Under forcing that leaves no multipliers to go by

Answer repeats(const Evidence& e) {
  // A variable that is dying away is never the same again, relative to itself.
  const bool comes_back = e.recurrence.same_after > 0 ||
                          (e.recurrence.nearest_distance <= threshold::same_under_forcing &&
                           !(e.spectrum && e.spectrum->exponents[0] >= 0));
  const bool may_repeat =
      e.run.is_flow ? drive_never_repeats(e.run) : e.run.is_driven() && comes_back;
  return may_repeat && ask(e.repetition, Probe::repetition,
                           [](const Repetition& repetition) { return repetition.period > 0; });
}

bool has_positive_exponent(const Evidence& e) { return e.spectrum && e.spectrum->is_positive(0); }

/// The growth must lie in the quarter that repeats, and not in a chaotic transient before it.
Answer repeats_unstably(const Evidence& e) {
  return (has_positive_exponent(e) && e.spectrum.value().grows_late()) && repeats(e);
}

Answer repeats_stably(const Evidence& e) { return !has_positive_exponent(e) && repeats(e); }

Answer rests(const Evidence& e) {
  return repeats(e) && (e.repetition && e.repetition->period == 1);
}

// ---- By the measured spectrum, which the rules above `no_exponents` have made sure of

const Spectrum& spectrum_of(const Evidence& e) { return e.spectrum.value(); }

/// A curve has one neutral direction, and a torus two. A drive supplies one for each of its
/// periods.
bool has_regular_spectrum(const Evidence& e) {
  const Spectrum& spectrum = spectrum_of(e);
  if (!e.run.is_flow && spectrum.outgrows_regular_motion()) return false;
  if (!e.run.is_driven()) {
    return spectrum.is_zero(0) && (!e.run.is_flow || e.run.exponents < 2 || spectrum.is_zero(1));
  }
  if (e.run.drive_is_chirp || (e.run.is_flow && e.run.drive == Drive::aperiodic)) return false;
  const bool drive_suffices =
      e.run.is_flow ? e.run.drive == Drive::quasiperiodic : !e.run.drive_fits_steps;
  return spectrum.is_zero(0) || (drive_suffices && spectrum.exponents[0] < 0);
}

/// An orbit that creeps towards a cycle has the spectrum and the averages of a curve or torus.
bool may_be_creeping(const Evidence& e) {
  if (!e.run.is_flow) {
    return (!e.run.is_driven() || e.run.drive_fits_steps) && !fills_its_gaps(e) &&
           e.recurrence.nearest_after < threshold::late_return;
  }
  const InvariantSet* cycle = found_by(e.cycle);
  return lingers(e) || (cycle != nullptr && !cycle->repels()) ||
         (e.cycle &&
          e.cycle->early_miss <= e.run.at_least_integration_error(threshold::early_return));
}

Answer is_quasiperiodic(const Evidence& e) {
  const Answer has_second_frequency = !(e.run.is_flow && e.run.is_driven()) ||
                                      ask(e.drive_is_idle, Probe::drive_is_idle, [&](bool is_idle) {
                                        return !is_idle || spectrum_of(e).is_zero(1);
                                      });
  return (has_regular_spectrum(e) && !is_in_cascade(e) && !may_be_creeping(e)) &&
         has_second_frequency && ask(e.birkhoff, Probe::birkhoff, [&](const BirkhoffTest& test) {
           return averages_agree(test, e.run);
         });
}

Answer drifts(const Evidence& e) {
  return ask(e.trends, Probe::trends, [&](const std::vector<Trend>& trends) {
    return std::ranges::any_of(trends,
                               [&](const Trend& trend) { return is_drifting(trend, e.run); });
  });
}

/// All but the exponent along an unforced flow are negative.
Answer has_spectrum_of_cycle(const Evidence& e) {
  const Spectrum& spectrum = spectrum_of(e);
  const auto is_negative = [&](std::size_t i) {
    return i < spectrum.exponents.size() && spectrum.exponents[i] < -spectrum.margins[i];
  };
  if (is_negative(0)) return !averages_differ(e);
  return e.run.is_flow && !e.run.is_driven() && is_negative(1);
}

Answer has_settled_without_repeating(const Evidence& e) {
  const bool has_no_cycle = e.recurrence.same_after == 0 && found_by(e.cycle) == nullptr;
  return (!e.run.is_flow && !e.run.is_driven() && has_no_cycle && !e.scarcity.is_scarce &&
          spectrum_of(e).late_growth < -threshold::merging_decay) &&
         has_spectrum_of_cycle(e);
}

/// The growth away from a set that it lies in exactly can make a regular orbit look chaotic.
Answer is_regular_in_unstable_set(const Evidence& e) {
  return e.looks_chaotic() && is_trapped(e) &&
         ask(e.growth_within_set, Probe::growth_within_set, [&](double growth) {
           return growth <= threshold::transverse_growth + spectrum_of(e).allowance;
         });
}

// ---- Whether the orbit must be computed again

/// A population that has underflowed is truly extinct only if it could not invade again.
Answer needs_logarithms(const Evidence& e) {
  if (!e.run.may_take_logarithms) return false;
  const Scarcity& scarcity = e.scarcity;
  if (!e.lasted()) return e.ending == Ending::too_scarce || scarcity.is_scarce;
  if (!scarcity.has_underflowed && !scarcity.ends_beside_singularity) return false;
  const InvariantSet* known = found_by(e.run.is_flow && !e.cycle ? e.equilibrium : e.cycle);
  if (known != nullptr && !known->is_smooth) return true;
  if (const Answer ends = ends_on_equilibrium(e) || ends_on_cycle(e); ends.needs()) return ends;
  if (const InvariantSet* set = final_set(e)) return scarcity.has_underflowed && set->repels();
  if (!scarcity.has_underflowed) return !e.looks_chaotic();
  return ask(e.transverse_growth, Probe::transverse_growth,
             [](double growth) { return !(growth <= 0); });
}

/// A population that was taken for dying, but could invade at the end, was only in a long trough.
Answer is_recovering(const Evidence& e) {
  if (!e.scarcity.was_given_up || e.scarcity.is_recovering) return e.scarcity.is_recovering;
  if (const Answer ends = ends_on_equilibrium(e) || ends_on_cycle(e); ends.needs()) return ends;
  return (final_set(e) == nullptr && e.run.variables > 1) &&
         ask(e.regrowth, Probe::regrowth,
             [](double growth) { return growth > threshold::transverse_growth; });
}

Answer needs_wider_bound(const Evidence& e) {
  return (e.run.may_widen_bound && e.ending == Ending::passed_bound) &&
         ask(e.beyond_bound, Probe::beyond_bound,
             [](BeyondBound then) { return then != BeyondBound::runs_away; });
}

// ---- The table

template <Ending Which>
Answer ended(const Evidence& e) {
  return e.ending == Which;
}

struct Rule {
  Reason reason;
  Answer (*applies)(const Evidence&);
};

/// Stands in the table for the eight reasons of `reason_on`.
constexpr Reason on_a_set = Reason::stable_cycle;

/// The first that applies gives the reason, and the reason gives the regime.
// clang-format off
constexpr auto rules = std::to_array<Rule>({
    {Reason::too_few_nodes,           lacks_nodes},
    {Reason::escape_not_confirmed,    is_lost_by_error},
    {Reason::passed_bound,            ended<Ending::passed_bound>},
    {Reason::blew_up,                 ended<Ending::blew_up>},
    {Reason::not_a_number,            ended<Ending::not_a_number>},
    {Reason::too_stiff,               [](const Evidence& e) -> Answer { return e.ending == Ending::step_budget_spent && e.pace.is_stiff; }},
    {Reason::step_budget_spent,       ended<Ending::step_budget_spent>},
    {Reason::steps_stalled,           ended<Ending::steps_stalled>},
    {Reason::chatters,                ended<Ending::chatters>},
    {Reason::grazes,                  ended<Ending::grazes>},
    {Reason::slides_on_two_surfaces,  ended<Ending::slides_on_two>},
    {Reason::unstable_under_forcing,  [](const Evidence& e) { return e.run.is_noisy && repeats_unstably(e); }},
    {Reason::variable_drifts,         [](const Evidence& e) { return e.run.is_noisy && drifts(e); }},
    {Reason::bounded_under_noise,     [](const Evidence& e) -> Answer { return e.run.is_noisy; }},
    {Reason::population_recovering,   is_recovering},
    {on_a_set,                        [](const Evidence& e) { return ends_on_equilibrium(e) || ends_on_cycle(e); }},
    {Reason::unstable_under_forcing,  repeats_unstably},
    {Reason::rests_under_forcing,     [](const Evidence& e) { return repeats_stably(e) && rests(e); }},
    {Reason::repeats_under_forcing,   repeats_stably},
    {Reason::no_exponents,            [](const Evidence& e) -> Answer { return !e.spectrum; }},
    {Reason::averages_agree,          is_quasiperiodic},
    {Reason::lingers,                 [](const Evidence& e) -> Answer { return lingers(e); }},
    {Reason::in_unstable_set,         is_regular_in_unstable_set},
    {Reason::two_positive_exponents,  [](const Evidence& e) -> Answer { return e.looks_chaotic() && spectrum_of(e).is_positive(1); }},
    {Reason::positive_exponent,       [](const Evidence& e) -> Answer { return e.looks_chaotic(); }},
    // The rest are all undecided, and differ in their remedy.
    {Reason::exponents_unresolved,    [](const Evidence& e) -> Answer { return spectrum_of(e).unresolved == e.run.exponents; }},
    {Reason::exponents_not_finite,    [](const Evidence& e) -> Answer { return std::isnan(spectrum_of(e).exponents[0]); }},
    {Reason::variable_drifts,         drifts},
    {Reason::growth_stopped,          [](const Evidence& e) -> Answer { return spectrum_of(e).is_positive(0); }},
    {Reason::forcing_never_repeats,   [](const Evidence& e) -> Answer { return e.run.drive == Drive::aperiodic; }},
    {Reason::beside_saddle_cycle,     [](const Evidence& e) -> Answer { return is_in_cascade(e); }},
    {Reason::period_too_long,         has_settled_without_repeating},
    {Reason::cycle_not_confirmed,     has_spectrum_of_cycle},
    {Reason::tolerance_too_loose,     [](const Evidence& e) -> Answer { return averages_differ(e) && e.birkhoff.value().difference <= e.run.integration_error(); }},
    {Reason::averages_differ,         [](const Evidence& e) -> Answer { return averages_differ(e); }},
    {Reason::too_slow,                [](const Evidence& /*e*/) -> Answer { return true; }},
});
// clang-format on

int period_of(const Evidence& e, const InvariantSet* set, Regime regime) {
  const bool has_one = is_cycle(regime) || regime == Regime::repelling;
  if (set == nullptr) return e.repetition && has_one ? e.repetition->period : 0;
  return e.run.is_flow && !set->is_point() ? e.events.value().per_cycle : set->period;
}

/// Fills in the verdict, unless it returns the probe that is needed first.
std::optional<Probe> apply_rules(const Evidence& e, Verdict& verdict) {
  for (const auto& [retry, needed] : {std::pair{Retry::in_logarithms, needs_logarithms(e)},
                                      {Retry::with_wider_bound, needs_wider_bound(e)}}) {
    if (needed.needs()) return needed.needs();
    if (needed.is_yes()) verdict.retry = retry;
    verdict.levels_off = e.beyond_bound == BeyondBound::levels_off;
    if (verdict.retry == Retry::in_logarithms) return std::nullopt;
  }
  for (const auto& [reason, applies] : rules) {
    const Answer answer = applies(e);
    if (answer.needs()) return answer.needs();
    verdict.reason = reason;
    if (answer.is_yes()) break;
  }
  const InvariantSet* set = verdict.reason == on_a_set ? final_set(e) : nullptr;
  if (set != nullptr) verdict.reason = reason_on(*set, e);
  verdict.regime = all_reasons()[static_cast<std::size_t>(verdict.reason)].regime;
  const Decided orbit{e, verdict.regime, exact_set(e), measured_spectrum(e), is_at_rest(e)};
  for (const auto& [doubt, fails] : all_checks()) {
    const Answer answer = fails(orbit);
    if (answer.needs()) return answer.needs();
    if (answer.is_no()) continue;
    verdict.doubts |= bit_of(doubt);
    verdict.flags |= all_doubts()[static_cast<std::size_t>(doubt)].flag;
  }
  verdict.period = period_of(e, set, verdict.regime);
  return std::nullopt;
}

}  // namespace

std::optional<Probe> next_probe(const Evidence& evidence, Verdict* if_none) {
  Verdict verdict;
  const std::optional<Probe> needed = apply_rules(evidence, verdict);
  if (!needed && if_none != nullptr) *if_none = verdict;
  return needed;
}

Verdict classify(const Evidence& evidence) {
  Verdict verdict;
  if (apply_rules(evidence, verdict)) throw std::logic_error("an orbit lacks some evidence");
  return verdict;
}

bool overrules_escape(const Verdict& first, const Verdict& second, bool has_levelled_off) {
  if (first.levels_off || has_levelled_off)
    return !is_lost(second.regime) && (second.doubts & bit_of(Doubt::given_up)) == 0;
  return is_cycle(second.regime) || is_chaos(second.regime) ||
         second.regime == Regime::quasiperiodic;
}

bool is_at_rest(const Evidence& e) {
  const InvariantSet* set = final_set(e);
  return e.run.is_flow && (set != nullptr ? set->is_point() : rests(e).is_yes());
}

bool is_drifting(const Trend& trend, const Run& run) {
  const double outwards = std::copysign(1.0, trend.last);
  const double progress = outwards * (trend.last - trend.three_quarters);
  const double nearest = outwards > 0 ? trend.least : trend.greatest;
  const double quarters = 4 * (run.transient + run.length) / run.length;
  return outwards * (nearest - trend.middle) > 0 &&
         outwards * (trend.three_quarters - trend.middle) <= threshold::drift_slowing * progress &&
         progress >= threshold::drift_progress * (trend.greatest - trend.least) &&
         !(std::max(-trend.least, trend.greatest) - trend.earlier_reach <
           threshold::drift_progress * progress) &&
         progress * quarters >= threshold::drift_share * std::abs(trend.last);
}

bool averages_agree(const BirkhoffTest& test, const Run& run) {
  return test.difference <=
         (run.is_flow ? threshold::flow_averages_agree : threshold::map_averages_agree);
}

bool averages_differ(const Evidence& e) {
  return e.birkhoff && !averages_agree(*e.birkhoff, e.run);
}

bool averages_settle_early(const BirkhoffTest& test, double gap, double length) {
  return test.difference <= threshold::map_averages_agree * gap / (length / 2);
}

bool may_stop_on_curve(const Evidence& evidence, double steps) {
  Evidence so_far = evidence;
  so_far.run.length = steps;
  Verdict verdict;
  return !may_be_creeping(so_far) && !apply_rules(evidence, verdict) &&
         verdict.reason == Reason::averages_agree && verdict.doubts == 0;
}

}  // namespace orbitscan
