// Each rule on evidence that fits it, and on evidence that just fails to.
#include <set>

#include "tests/unit/classify/evidence_by_hand.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan::by_hand {
namespace {

/// "regime: reason"
std::string judged(const Evidence& e) {
  const Verdict verdict = verdict_of(e);
  return concat(regime_names.at(static_cast<std::size_t>(verdict.regime)), ": ",
                all_reasons()[static_cast<std::size_t>(verdict.reason)].name);
}

std::vector<Probe> probes_for(const Evidence& e) {
  std::vector<Probe> asked;
  verdict_of(e, &asked);
  return asked;
}

TEST(Reasons, StandAtTheirCodesAndHaveARemedyWhereSomethingIsAmiss) {
  std::set<std::string_view> names;
  for (std::size_t code = 0; code < all_reasons().size(); ++code) {
    const auto& [reason, name, regime, advice] = all_reasons()[code];
    EXPECT_EQ(static_cast<std::size_t>(reason), code);
    EXPECT_TRUE(names.insert(name).second);
    const bool amiss =
        regime == Regime::undecided || regime == Regime::repelling || regime == Regime::undefined;
    EXPECT_EQ(!advice.empty(), amiss) << name;
  }
  for (std::size_t bit = 0; bit < all_doubts().size(); ++bit)
    EXPECT_EQ(bit_of(all_doubts()[bit].doubt), 1U << bit);
}

TEST(Rules, AnOrbitThatEndedEarlyIsJudgedByItsEndingAlone) {
  for (const auto& [ending, expected] :
       {std::pair{Ending::passed_bound, "escaped: passed_bound"},
        {Ending::blew_up, "escaped: blew_up"},
        {Ending::not_a_number, "undefined: not_a_number"},
        {Ending::step_budget_spent, "undecided: step_budget_spent"},
        {Ending::steps_stalled, "undecided: steps_stalled"}}) {
    const Evidence e{.run = {.is_flow = true, .variables = 2, .exponents = 2}, .ending = ending};
    EXPECT_EQ(judged(e), expected);
    EXPECT_TRUE(probes_for(e).empty());
  }
}

TEST(Rules, AMapThatCameBackIsWhatItsCyclesMultipliersSay) {
  for (const auto& [exponent, period, expected] :
       {std::tuple{-0.1, 1, "fixed_point: stable_fixed_point"},
        {0.0, 1, "fixed_point: neutral_fixed_point"},
        {0.1, 1, "repelling: on_unstable_fixed_point"},
        {-0.1, 3, "periodic: stable_cycle"},
        {0.0, 3, "periodic: neutral_cycle"},
        {0.1, 3, "repelling: on_unstable_cycle"}}) {
    Evidence e = map({0.4, -1});  // a chaotic transient filled most of the run
    e.recurrence.same_after = 6;
    EXPECT_EQ(next_probe(e), Probe::cycle);
    e.cycle = Search{on_set({exponent, -1}, period)};
    EXPECT_EQ(judged(e), expected);
    EXPECT_EQ(verdict_of(e).period, period);
  }
}

TEST(Rules, AClosePassByAnUnstableCycleIsStillChaos) {
  Evidence e = map({0.4, -1});
  e.recurrence.nearest_distance = 1e-7;
  EXPECT_EQ(next_probe(e), Probe::cycle);
  e.cycle = Search{on_set({0.5, -1}, 5)};
  EXPECT_EQ(judged(e), "chaotic: positive_exponent");
}

TEST(Rules, AFlowRestsOnlyAtAnEquilibriumThatCapturesIt) {
  Evidence e = flow({-0.1, -0.2});
  InvariantSet& point = *e.equilibrium.emplace(Search{on_set({-0.1, -0.2})}).found;
  EXPECT_EQ(judged(e), "fixed_point: stable_fixed_point");
  EXPECT_TRUE(is_at_rest(e));
  point.captures_orbit = false;
  EXPECT_EQ(judged(e), "undecided: cycle_not_confirmed");
}

TEST(Rules, AFlowIsOnAnUnstablePointOnlyIfRoundingWouldHaveMovedIt) {
  Evidence e = flow({0.1, -0.2});
  InvariantSet& point = *e.equilibrium.emplace(Search{on_set({0.1, -0.2})}).found;
  point.earlier_distance = 0;
  EXPECT_EQ(judged(e), "repelling: on_unstable_fixed_point");
  point.exponents[0] = 0.001;
  EXPECT_EQ(judged(e), "undecided: lingers");
  point.is_exact = true;
  EXPECT_EQ(judged(e), "repelling: on_unstable_fixed_point");
}

TEST(Rules, ALimitCycleTakesItsPeriodFromItsEvents) {
  Evidence e = flow({0, -0.1, -1});
  e.cycle = Search{on_limit_cycle(-0.1)};
  e.events = Events{.count = 200, .per_cycle = 4, .cycle_time = 6};
  EXPECT_EQ(judged(e), "periodic: stable_cycle");
  EXPECT_EQ(verdict_of(e).period, 4);
}

TEST(Rules, AFlowIsOnAnUnstableCycleOnlyIfItStaysAndCannotInvade) {
  Evidence e = flow({0.1, 0, -1});
  InvariantSet& cycle = *e.cycle.emplace(Search{on_limit_cycle(0.1)}).found;
  EXPECT_EQ(judged(e), "chaotic: positive_exponent");
  InvariantSet& later = *e.later_cycle.emplace(Search{on_limit_cycle(0.1)}).found;
  EXPECT_EQ(judged(e), "repelling: on_unstable_cycle");
  later.duration = 7;
  EXPECT_EQ(judged(e), "chaotic: positive_exponent");
  later.duration = cycle.duration;
  cycle.return_miss = 1e-6;
  EXPECT_EQ(judged(e), "chaotic: positive_exponent");
  cycle.return_miss = 0;
  cycle.lacks_population = true;
  EXPECT_EQ(judged(e), "chaotic: positive_exponent");
}

TEST(Rules, AForcedMapIsPeriodicIfItRepeatsAndItsExponentIsNotPositive) {
  Evidence e = map({-0.1});
  e.run.drive = Drive::periodic;
  e.recurrence.same_after = 4;
  e.repetition = Repetition{4};
  EXPECT_EQ(judged(e), "periodic: repeats_under_forcing");
  EXPECT_EQ(verdict_of(e).period, 4);
  e.repetition = Repetition{1};
  EXPECT_EQ(judged(e), "fixed_point: rests_under_forcing");
  e.spectrum.value().exponents = {0.1};
  EXPECT_EQ(judged(e), "undecided: growth_stopped");
  EXPECT_EQ(verdict_of(e).period, 0);
  e.spectrum.value().late_growth = 250;
  EXPECT_EQ(judged(e), "repelling: unstable_under_forcing");
}

TEST(Rules, WithoutExponentsOnlyCyclesAreToldApart) {
  Evidence e = map({0, -1});
  e.spectrum.reset();
  e.run.exponents = 0;
  EXPECT_EQ(judged(e), "unclassified: no_exponents");
  EXPECT_TRUE(probes_for(e).empty());
  e.recurrence.nearest_distance = 1e-4;
  EXPECT_EQ(probes_for(e), std::vector{Probe::cycle});
}

TEST(Rules, AnInvariantCurveNeedsAZeroExponentAndAveragesThatAgree) {
  Evidence e = map({2e-4, -0.3});
  EXPECT_EQ(judged(e), "undecided: averages_differ");
  e.birkhoff = BirkhoffTest{1e-9};
  EXPECT_EQ(judged(e), "quasiperiodic: averages_agree");
  EXPECT_TRUE(probes_for(e).empty());
  e.birkhoff = BirkhoffTest{missing};
  EXPECT_EQ(judged(e), "undecided: averages_differ");
}

TEST(Rules, ATorusNeedsTwoNeutralDirectionsOfWhichDrivesSupplySome) {
  for (const auto& [drive, first, second, expected] :
       {std::tuple{Drive::none, 0.0, 0.0, "quasiperiodic: averages_agree"},
        {Drive::none, 0.0, -0.1, "undecided: cycle_not_confirmed"},
        {Drive::periodic, 0.0, -0.1, "quasiperiodic: averages_agree"},
        {Drive::quasiperiodic, -0.1, -0.1, "quasiperiodic: averages_agree"},
        {Drive::aperiodic, -0.1, -0.1, "undecided: forcing_never_repeats"}}) {
    Evidence e = flow({first, second, -1});
    e.run.drive = drive;
    e.birkhoff = BirkhoffTest{1e-9};
    EXPECT_EQ(judged(e), expected);
  }
}

TEST(Rules, NeitherClearGrowthNorACloseReturnUnderForcingIsQuasiperiodic) {
  Evidence e = map({0, -1});
  e.birkhoff = BirkhoffTest{1e-9};
  e.run.drive = Drive::periodic;
  e.run.drive_fits_steps = true;
  EXPECT_EQ(verdict_of(e).regime, Regime::quasiperiodic);
  e.recurrence = {.nearest_after = 11, .nearest_distance = 3e-8};
  EXPECT_EQ(verdict_of(e).regime, Regime::undecided);
  e = map({0.04, -1});
  e.birkhoff = BirkhoffTest{1e-9};
  e.spectrum.value().margins[0] = 0.05;
  EXPECT_EQ(verdict_of(e).regime, Regime::undecided);
}

TEST(Rules, AnIdleDriveSuppliesNoFrequency) {
  for (const double second : {0.0, -0.1}) {
    Evidence e = flow({0, second, -1});
    e.run.drive = Drive::periodic;
    e.birkhoff = BirkhoffTest{1e-9};
    e.drive_is_idle = true;
    EXPECT_EQ(verdict_of(e).regime, second == 0 ? Regime::quasiperiodic : Regime::undecided);
  }
}

TEST(Rules, AnOrbitThatCreepsIsNoCurveWhateverItsAverages) {
  Evidence e = map({0, -0.3});
  e.recurrence = {.nearest_after = 5, .nearest_distance = 1e-6};
  EXPECT_EQ(judged(e), "undecided: too_slow");
  e = flow({0, 0, -1});
  e.cycle = Search{.early_miss = 1e-5};
  EXPECT_EQ(judged(e), "undecided: too_slow");
}

TEST(Rules, TheEndOfACascadeIsNoCurve) {
  Evidence e = map({0, -0.3});
  e.birkhoff = BirkhoffTest{1e-9};
  InvariantSet& cycle = *e.cycle.emplace(Search{on_set({1e-3, -0.3}, 128)}).found;
  cycle.is_saddle = true;
  EXPECT_EQ(judged(e), "quasiperiodic: averages_agree");
  e.recurrence.nearest_after = 256;
  EXPECT_EQ(judged(e), "undecided: beside_saddle_cycle");
}

TEST(Rules, ChaosMustHaveLastedAndOutpacedTheState) {
  Evidence e = map({0.4, -1});
  EXPECT_EQ(judged(e), "chaotic: positive_exponent");
  EXPECT_EQ(probes_for(e), std::vector{Probe::transverse_growth});
  EXPECT_EQ(judged(map({0.4, 0.002})), "hyperchaotic: two_positive_exponents");
  EXPECT_EQ(judged(map({0.4, 0.0009})), "chaotic: positive_exponent");
  e.spectrum.value().late_growth = 1;
  EXPECT_EQ(judged(e), "undecided: growth_stopped");
  e.spectrum.value().late_growth = 10;
  e.spectrum.value().state_factor = 1e4;
  e.trends = {{.middle = 1, .three_quarters = 1e4, .last = 1e8, .least = 1e4, .greatest = 1e8}};
  EXPECT_EQ(judged(e), "undecided: variable_drifts");
}

TEST(Rules, GrowthBesideAnUnstablePointIsNoChaos) {
  Evidence e = map({0.002, -1});
  InvariantSet& point = *e.cycle.emplace(Search{on_set({0.002, -1})}).found;
  point.distance = 5e-4;
  point.earlier_distance = 3e-6;
  EXPECT_EQ(judged(e), "undecided: lingers");
  point.earlier_distance = 0.1;
  EXPECT_EQ(judged(e), "chaotic: positive_exponent");
}

TEST(Rules, DriftIsSteadyAndAwayFromZero) {
  const auto run = map({0}).run;
  EXPECT_TRUE(is_drifting({-60, -85, -110, -110, -85}, run));
  EXPECT_FALSE(is_drifting({60, 85, 110, 0, 110}, run)) << "it oscillates";
  EXPECT_FALSE(is_drifting({60, 100, 110, 100, 110}, run)) << "it levels off";
  EXPECT_FALSE(is_drifting({110, 85, 60, 60, 85}, run)) << "it dies away";
  EXPECT_FALSE(is_drifting({100, 100.1, 100.2, 100.1, 100.2}, run)) << "it hardly moves";
}

TEST(Rules, ExponentsThatAreNotFiniteDecideNothing) {
  EXPECT_EQ(judged(map({missing, missing})), "undecided: exponents_not_finite");
}

TEST(Rules, FollowALooseTolerance) {
  Evidence e = flow({0, 0, -1});
  e.birkhoff = BirkhoffTest{2e-4};
  EXPECT_EQ(judged(e), "undecided: averages_differ");
  e.run.tolerance = 1e-5;
  EXPECT_EQ(judged(e), "undecided: tolerance_too_loose");
  e.birkhoff = BirkhoffTest{1e-9};
  e.cycle = Search{.early_miss = 3e-4};
  EXPECT_NE(verdict_of(e).regime, Regime::quasiperiodic);
  e.run.tolerance = 1e-9;
  EXPECT_EQ(judged(e), "quasiperiodic: averages_agree");
}

TEST(Rules, LetAnOrbitStopOnlyWhereItsFutureIsKnown) {
  const Evidence run = map({0});
  EXPECT_TRUE(may_stop_on(on_set({-0.1}), run));
  EXPECT_FALSE(may_stop_on(on_set({0}), run));
  InvariantSet set = on_set({-0.1});
  set.distance = 1e-9;
  EXPECT_FALSE(may_stop_on(set, run));
  EXPECT_TRUE(may_stop_on(set, flow({0})));
  set = on_set({0.1});
  set.is_exact = true;
  EXPECT_TRUE(may_stop_on(set, run));
}

TEST(Rules, AskForEachProbeOnceAtMostAndOnlyOfTheRightKindOfSystem) {
  std::mt19937 random(1);
  const auto one_of = [&](std::vector<double> values) { return values[random() % values.size()]; };
  for (int round = 0; round < 3000; ++round) {
    const double first = one_of({0.3, 0, -0.3, missing});
    Evidence e = measured({first, one_of({first, first - 0.3, -HUGE_VAL})}, round % 2 == 0);
    e.run.drive = static_cast<Drive>(random() % 4);
    e.run.rates_may_jump = e.run.is_flow;
    e.recurrence = {std::llround(one_of({0, 3})), std::llround(one_of({3, 64})),
                    one_of({1e-9, 0.1})};
    std::vector<Probe> asked = probes_for(e);
    const std::set<Probe> foreign = e.run.is_flow ? std::set{Probe::rank_deficiency}
                                                  : std::set{Probe::equilibrium, Probe::later_cycle,
                                                             Probe::events, Probe::crosses_jump};
    for (const Probe probe : asked) {
      EXPECT_EQ(std::ranges::count(asked, probe), 1);
      EXPECT_FALSE(foreign.contains(probe));
    }
  }
}

}  // namespace
}  // namespace orbitscan::by_hand
