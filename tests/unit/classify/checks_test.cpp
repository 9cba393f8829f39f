// Each check on evidence that fails it, and on evidence that passes.
#include "tests/unit/classify/evidence_by_hand.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan::by_hand {
namespace {

/// "flag: check" for each that failed.
std::string doubts_of(const Evidence& e) {
  const Verdict verdict = verdict_of(e);
  std::vector<std::string> words;
  for (std::size_t bit = 0; bit < flag_names.size(); ++bit) {
    if ((verdict.flags >> bit & 1) != 0) words.emplace_back(flag_names[bit]);
  }
  for (const DoubtEntry& entry : all_doubts()) {
    if ((verdict.doubts & bit_of(entry.doubt)) != 0) words.emplace_back(entry.name);
  }
  return join(words, ": ");
}

TEST(Checks, PassSoundChaos) {
  EXPECT_EQ(doubts_of(map({0.42, -1.62})), "");
  EXPECT_EQ(doubts_of(flow({0.9, 0, -14.6})), "");
}

TEST(Checks, FlagAnOrbitThatWasGivenUp) {
  EXPECT_EQ(doubts_of({.run = {.is_flow = true}, .ending = Ending::steps_stalled}),
            "step_budget_spent: given_up");
  EXPECT_EQ(doubts_of({.run = {.is_flow = true}, .ending = Ending::passed_bound}), "");
}

TEST(Checks, FlagExponentsThatAreNotFinite) {
  EXPECT_EQ(doubts_of(map({missing})), "spectrum_check_failed: derivative_not_finite");
}

TEST(Checks, FlagAMapsExponentsThatRoundingMayHaveMade) {
  const std::string flagged = "spectrum_check_failed: below_roundoff";
  EXPECT_EQ(doubts_of(map({0.4, -30})), "");
  EXPECT_EQ(doubts_of(map({0.4, -40})), flagged);
  Evidence e = map({0.4, -0.1, -HUGE_VAL, -HUGE_VAL});
  e.rank_deficiency = RankDeficiency{true, 2};
  EXPECT_EQ(doubts_of(e), "");
  e.rank_deficiency = RankDeficiency{true, 1};
  EXPECT_EQ(doubts_of(e), flagged);
  e.rank_deficiency = RankDeficiency{false, 2};
  EXPECT_EQ(doubts_of(e), flagged);
}

TEST(Checks, HoldAFlowToLiouvillesFormulaAndToItsZeroExponent) {
  Evidence e = flow({0.9, 0, -14.6});
  e.spectrum.value().mean_divergence += 1e-4;
  EXPECT_EQ(doubts_of(e), "spectrum_check_failed: sum_misses_divergence");
  e.run.tolerance = 1e-5;
  EXPECT_EQ(doubts_of(e), "");
  e = flow({0.9, -0.01, -14.6});
  EXPECT_EQ(doubts_of(e), "spectrum_check_failed: no_zero_exponent");
  e.run.drive = Drive::periodic;
  EXPECT_EQ(doubts_of(e), "");
}

TEST(Checks, HoldACycleToTheSameAndForgetWhatWasMeasured) {
  Evidence e = flow({0.9, -0.01, -14.6});
  InvariantSet& cycle = *e.cycle.emplace(Search{on_limit_cycle(-0.1)}).found;
  EXPECT_EQ(doubts_of(e), "");
  cycle.flow_defect = 0.01;
  EXPECT_EQ(doubts_of(e), "spectrum_check_failed: no_zero_exponent");
  std::swap(cycle.flow_defect, cycle.liouville_defect);
  EXPECT_EQ(doubts_of(e), "spectrum_check_failed: sum_misses_divergence");
}

TEST(Checks, FlagAJumpOnlyIfTheOrbitCrossesIt) {
  Evidence e = flow({0.9, 0, -14.6});
  e.run.rates_may_jump = true;
  EXPECT_EQ(doubts_of(e), "");
  e.crosses_jump = true;
  EXPECT_EQ(doubts_of(e), "spectrum_check_failed: rates_jump");
}

TEST(Checks, ExpectEventsOnlyOfAnOrbitThatMoves) {
  Evidence e = flow({0.9, 0, -14.6});
  e.events = Events{.count = 199};
  EXPECT_EQ(doubts_of(e), "too_few_events: too_few_events");
  e.equilibrium = Search{on_set({-1, -1, -1})};
  EXPECT_EQ(doubts_of(e), "");
}

TEST(Checks, FlagADimensionThatHangsOnAnExponentNearZero) {
  // As measured the dimension is 2 + 0.0011 / 0.004; with the second exponent as 0 it is 2.5.
  EXPECT_EQ(doubts_of(map({0.002, -0.0009, -0.004})), "dimension_unsure: dimension_unsure");
  EXPECT_EQ(doubts_of(map({0.002, -0.0009, -0.4})), "");
}

TEST(Checks, FlagChaosThatANudgeWouldLeave) {
  Evidence e = map({0.7, 0.2});
  e.transverse_growth = 700;
  EXPECT_EQ(doubts_of(e), "trapped: trapped");
  e.transverse_growth = 3;
  EXPECT_EQ(doubts_of(e), "");
}

}  // namespace
}  // namespace orbitscan::by_hand
