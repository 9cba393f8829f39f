// The rules for kinks, scarce populations and the default bound.
#include "tests/unit/classify/evidence_by_hand.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan::by_hand {
namespace {

Evidence beside_a_kink() {
  Evidence e = flow({-0.15});
  e.equilibrium = Search{on_set({-0.15})};
  e.equilibrium->found->is_smooth = false;
  return e;
}

TEST(SingularRules, AKinkHasTheExponentsOfTheApproachAndNotItsMultipliers) {
  Evidence e = beside_a_kink();
  EXPECT_FALSE(may_stop_on(*e.equilibrium->found, e));
  EXPECT_EQ(next_probe(e), Probe::approach);
  e.approach = Approach{.spectrum = flow({-0.05}).spectrum, .distance = 1e-8};
  EXPECT_EQ(verdict_of(e).reason, Reason::reaches_singular_point);
  EXPECT_EQ(exact_set(e), nullptr);
  EXPECT_EQ(measured_spectrum(e)->exponents[0], -0.05);
  e.approach->distance = 0.3;
  EXPECT_EQ(verdict_of(e).regime, Regime::undecided);
}

TEST(SingularRules, AnOrbitThatStartsOnAKinkIsFlagged) {
  Evidence e = beside_a_kink();
  e.equilibrium->found->is_exact = true;
  e.approach = Approach{.starts_on_it = true};
  EXPECT_EQ(verdict_of(e).regime, Regime::fixed_point);
  EXPECT_EQ(verdict_of(e).doubts, bit_of(Doubt::on_singular_point));
}

TEST(SingularRules, ExtinctionHasMeasuredExponentsUnlessAPopulationIsOnItsWayBack) {
  Evidence e = map({-0.3, -2.5});
  e.cycle = Search{on_set({-0.3, -2.4}, 2)};
  e.cycle->found->is_extinction = true;
  EXPECT_EQ(verdict_of(e).reason, Reason::reaches_singular_cycle);
  EXPECT_EQ(measured_spectrum(e)->exponents[1], -2.5);
  e.scarcity.is_recovering = true;
  EXPECT_EQ(verdict_of(e).reason, Reason::population_recovering);
}

TEST(SingularRules, APopulationThatUnderflowedIsFollowedAgainIfItCouldInvade) {
  Evidence e = map({0.4, -1});
  e.run.may_take_logarithms = e.scarcity.has_underflowed = true;
  for (const double growth : {-700.0, 5.0}) {
    e.transverse_growth = growth;
    EXPECT_EQ(verdict_of(e).retry, growth > 0 ? Retry::in_logarithms : Retry::none);
  }
  e.recurrence.same_after = 1;
  for (const double exponent : {-0.1, 0.1}) {
    e.cycle = Search{on_set({exponent, -1})};
    EXPECT_EQ(verdict_of(e).retry, exponent > 0 ? Retry::in_logarithms : Retry::none);
  }
}

TEST(SingularRules, OnlyAnOrbitThatLevelsOffGetsAWiderBound) {
  Evidence e{.run = {.may_widen_bound = true}, .ending = Ending::passed_bound};
  EXPECT_EQ(next_probe(e), Probe::beyond_bound);
  EXPECT_EQ(verdict_of(e).retry, Retry::none);
  e.beyond_bound = BeyondBound::levels_off;
  EXPECT_EQ(verdict_of(e).retry, Retry::with_wider_bound);
  EXPECT_EQ(verdict_of(e).regime, Regime::escaped);
  EXPECT_TRUE(overrules_escape(verdict_of(e), verdict_of(map({0.4})), false));
  EXPECT_FALSE(overrules_escape(verdict_of(e), verdict_of(e), false));
  e.beyond_bound = BeyondBound::unclear;
  EXPECT_FALSE(overrules_escape(verdict_of(e), verdict_of(map({0})), false));
  EXPECT_TRUE(overrules_escape(verdict_of(e), verdict_of(map({0})), true));
}

TEST(SingularRules, GrowthThatIsOnlyAcrossAnInvariantSetIsNoChaos) {
  Evidence e = flow({6.8, 0, -1});
  e.transverse_growth = 700;
  EXPECT_EQ(verdict_of(e).regime, Regime::chaotic);
  e.growth_within_set = 2;
  EXPECT_EQ(verdict_of(e).reason, Reason::in_unstable_set);
}

}  // namespace
}  // namespace orbitscan::by_hand
