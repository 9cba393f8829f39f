#include "engine/classify/reason.hpp"

#include <array>

namespace orbitscan {

constexpr auto reason_entries = std::to_array<ReasonEntry>({
    {Reason::not_computed, "not_computed", Regime::not_computed},
    {Reason::passed_bound, "passed_bound", Regime::escaped},
    {Reason::blew_up, "blew_up", Regime::escaped},
    {Reason::not_a_number, "not_a_number", Regime::undefined,
     "the model gave NaN, as from 0/0 or the root of a negative number. final_state shows in "
     "which variable."},
    {Reason::step_budget_spent, "step_budget_spent", Regime::undecided,
     "the run takes more steps than its budget. Raise --max-steps, or shorten the run. Without "
     "--transient and --length, it is fitted to the model's time scale."},
    {Reason::steps_stalled, "steps_stalled", Regime::undecided,
     "the steps shrank to nothing, at a singularity or along a jump of the rates. final_state "
     "shows where: smooth the equations there."},
    {Reason::stable_fixed_point, "stable_fixed_point", Regime::fixed_point},
    {Reason::neutral_fixed_point, "neutral_fixed_point", Regime::fixed_point},
    {Reason::on_unstable_fixed_point, "on_unstable_fixed_point", Regime::repelling,
     "the orbit landed exactly on an unstable fixed point, which is no attractor. A special "
     "start does that, such as the 0 of a variable without 'init'. "
     "Start elsewhere with --set."},
    {Reason::stable_cycle, "stable_cycle", Regime::periodic},
    {Reason::neutral_cycle, "neutral_cycle", Regime::periodic},
    {Reason::on_unstable_cycle, "on_unstable_cycle", Regime::repelling,
     "the orbit landed exactly on an unstable cycle, which is no attractor. A special start does "
     "that, and so does rounding. Start elsewhere with --set."},
    {Reason::rests_under_forcing, "rests_under_forcing", Regime::fixed_point},
    {Reason::repeats_under_forcing, "repeats_under_forcing", Regime::periodic},
    {Reason::unstable_under_forcing, "unstable_under_forcing", Regime::repelling,
     "the orbit rests or repeats although its largest exponent is positive, so it is on no "
     "attractor. Start elsewhere with --set."},
    {Reason::no_exponents, "no_exponents", Regime::unclassified},
    {Reason::averages_agree, "averages_agree", Regime::quasiperiodic},
    {Reason::lingers, "lingers", Regime::undecided,
     "the orbit is still beside a fixed point or cycle that it is too slow to reach or to leave. "
     "Raise --transient."},
    {Reason::two_positive_exponents, "two_positive_exponents", Regime::hyperchaotic},
    {Reason::positive_exponent, "positive_exponent", Regime::chaotic},
    {Reason::exponents_not_finite, "exponents_not_finite", Regime::undecided,
     "a derivative was infinite or NaN along the orbit, as that of a square root is at 0. Keep "
     "the equations away from that point."},
    {Reason::variable_drifts, "variable_drifts", Regime::undecided,
     "a variable was still growing at the end of the run. If it is an angle, declare it with '@ "
     "fold' or take its mod; if it should level off, raise --effort or --transient."},
    {Reason::growth_stopped, "growth_stopped", Regime::undecided,
     "nearby orbits parted at first, but not to the end, as in a chaotic transient or a short "
     "run. Raise --transient and --length."},
    {Reason::forcing_never_repeats, "forcing_never_repeats", Regime::undecided,
     "the forcing is not periodic by its form, so no cycle or torus can be confirmed, and a "
     "longer run cannot help. Write it with sin, cos or mod of t, or go by the exponents."},
    {Reason::beside_saddle_cycle, "beside_saddle_cycle", Regime::undecided,
     "the orbit keeps returning beside an unstable cycle, as at the end of a cascade of period "
     "doublings or along a separatrix. Raise --length."},
    {Reason::cycle_not_confirmed, "cycle_not_confirmed", Regime::undecided,
     "the exponents are those of a fixed point or cycle, but the orbit has not come near enough "
     "to one. Raise --transient; for a flow, --length must also hold two periods."},
    {Reason::tolerance_too_loose, "tolerance_too_loose", Regime::undecided,
     "the motion may be quasiperiodic, but the integrator's own error is too large to show it. "
     "Lower --tolerance."},
    {Reason::averages_differ, "averages_differ", Regime::undecided,
     "the orbit shows no clear chaos, but its averages have not settled, as in weak chaos, a "
     "slow approach, or under sharp pulses with no common period. Raise --length."},
    {Reason::too_slow, "too_slow", Regime::undecided,
     "the largest exponent cannot be told from 0, and the orbit changes too slowly for this run, "
     "as it does near a bifurcation. Raise --transient and --length tenfold, and lower a loose "
     "--tolerance. Exactly at a bifurcation, no run is long enough."},
    {Reason::reaches_singular_point, "reaches_singular_point", Regime::fixed_point},
    {Reason::reaches_singular_cycle, "reaches_singular_cycle", Regime::periodic},
    {Reason::population_recovering, "population_recovering", Regime::undecided,
     "a population is extremely scarce at the end of the run, but has yet to come back or to "
     "settle on its final decline. Raise "
     "--transient."},
    {Reason::in_unstable_set, "in_unstable_set", Regime::repelling,
     "a variable is exactly 0, or two are exactly equal, and any nudge would end that. The orbit "
     "itself is regular, and on no attractor. Start from other values with --set."},
    {Reason::too_stiff, "too_stiff", Regime::undecided,
     "the equations are stiff: a direction that decays very fast kept the explicit steps short, "
     "and their budget was spent. Try --method stiff, raise --max-steps, or replace the fastest "
     "variable by its resting value."},
    {Reason::period_too_long, "period_too_long", Regime::undecided,
     "nearby orbits have merged with this one, as on a stable cycle, but it does not repeat "
     "within the longest period that is looked for. A longer run cannot help: go by the "
     "exponents."},
    {Reason::core_parts_from_model, "core_parts_from_model", Regime::undecided,
     "the orbit ended elsewhere when it was run without its counters and clocks, as it can after "
     "a chaotic transient. Remove them from the model, or start nearer to the attractor."},
    {Reason::chatters, "chatters", Regime::undecided,
     "resets or switches come ever faster, and the model does "
     "not say what happens after that. final_state shows where: add a rule for it, such as a "
     "rest or a dead time."},
    {Reason::grazes, "grazes", Regime::undecided,
     "the orbit only just touches a reset's threshold, so whether it fires depends on rounding. "
     "Lower --tolerance, or move a parameter a little."},
    {Reason::slides_on_two_surfaces, "slides_on_two_surfaces", Regime::undecided,
     "the orbit is held on two switching surfaces at once, where Filippov's rule gives no single "
     "motion. Smooth one of the switches, as with tanh."},
    {Reason::exponents_unresolved, "exponents_unresolved", Regime::undecided,
     "no cycle was confirmed, and even the largest exponent is too fast for the stiff method's "
     "steps. Lower --tolerance, or use --method explicit."},
    {Reason::too_few_nodes, "too_few_nodes", Regime::undecided,
     "the nodes do not resolve the past of a delayed variable, as with a long delay, a sharp "
     "spike or a jump. So the orbit is not that of the model."},
    {Reason::bounded_under_noise, "bounded_under_noise", Regime::stochastic},
    {Reason::escape_not_confirmed, "escape_not_confirmed", Regime::undecided,
     "the orbit escaped or gave NaN, but not with shorter steps, so that was an error of the "
     "steps. Under noise, give a shorter step, or none. Otherwise lower --tolerance."},
});

std::span<const ReasonEntry> all_reasons() { return reason_entries; }

std::span<const DoubtEntry> all_doubts() {
  static constexpr auto entries = std::to_array<DoubtEntry>({
      {Doubt::given_up, "given_up", step_budget_spent},
      {Doubt::derivative_not_finite, "derivative_not_finite", spectrum_check_failed,
       "a derivative was infinite or NaN, so the exponents are NaN. Keep the equations away from "
       "that point."},
      {Doubt::below_roundoff, "below_roundoff", spectrum_check_failed,
       "the smallest exponents are too far below the largest for a double to resolve. Ask for "
       "fewer with --exponents."},
      {Doubt::sum_misses_divergence, "sum_misses_divergence", spectrum_check_failed,
       "the exponents do not add up to the mean divergence, so they may be wrong. Lower "
       "--tolerance."},
      {Doubt::no_zero_exponent, "no_zero_exponent", spectrum_check_failed,
       "the exponent along the flow is not 0, so the others may be wrong too. Lower --tolerance, "
       "or for chaos raise --length."},
      {Doubt::rates_jump, "rates_jump", spectrum_check_failed,
       "the orbit crosses a jump of its rates that is not located, so the exponents may be wrong. "
       "Write the jump with sign, heav, if or mod, or smooth it, as with tanh."},
      {Doubt::too_few_events, "too_few_events", too_few_events,
       "there were fewer events than --samples, so the first samples are NaN. For more, raise "
       "--length or change --sample-at."},
      {Doubt::dimension_unsure, "dimension_unsure", dimension_unsure,
       "an exponent that cannot be told from 0 was taken as 0, which changes the dimension by more "
       "than 0.1. Raise --length."},
      {Doubt::trapped, "trapped", trapped,
       "a variable is exactly 0, or two are exactly equal, and any nudge would end that. So this "
       "chaos is no attractor. Start from other values with --set."},
      {Doubt::on_singular_point, "on_singular_point", spectrum_check_failed,
       "the orbit lies exactly on a kink or jump of the equations, where the exponents depend on "
       "the side. Start a little way off with --set."},
      {Doubt::imprecise, "imprecise", imprecise,
       "the largest exponent's error is still above --precision. Raise --effort: four times the "
       "run halves the error."},
      {Doubt::too_fast_for_steps, "too_fast_for_steps", unresolved,
       "the lowest exponents decay within one of the stiff method's steps, and are NaN. The others "
       "are sound. Ask for fewer with --exponents, or for all with --method explicit and more "
       "--max-steps."},
      {Doubt::beyond_nodes, "beyond_nodes", unresolved,
       "the nodes do not resolve any exponents that are NaN: ask for fewer, or for more --nodes. "
       "The others are sound. Nor do they resolve samples from the first five delays to better "
       "than 1%: for later ones, raise --transient."},
      {Doubt::beyond_table, "beyond_table", beyond_table,
       "the run may read a table beyond its range, where it goes on in a straight line. Widen the "
       "table, shorten the run, or repeat the table with mod."},
      {Doubt::sensitive, "sensitive", sensitive,
       "which attractor this orbit reaches hangs on rounding or on the tolerance: some repeats "
       "that differ from it by no more ended elsewhere. That is usual after a chaotic transient, "
       "and on the edge of a basin. --starts with --box gives the attractors and their shares."},
      {Doubt::step_too_long, "step_too_long", step_too_long,
       "half the step, on the same random path, gives other exponents, means or variances, or "
       "another end. Give a shorter step, or none, so that it is chosen."},
  });
  return entries;
}

}  // namespace orbitscan
