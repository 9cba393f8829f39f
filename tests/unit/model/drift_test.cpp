// What the form of a model says of its counters, angles, totals and stimuli.
#include "engine/model/drift.hpp"

#include <numbers>

#include "engine/model/late_drive.hpp"
#include "engine/model/totals.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

Core core_from(const std::string& text) { return core_of(parse_model(text, "m"), {}).value(); }

LateDrive late_drive_of(const std::string& term) {
  const Model model = parse_model("par off=30, none=0\nx'=-x+" + term, "m");
  return LateDriveTest(model)(model.parameter_values());
}

TEST(Drift, CountersAndClocksLeaveTheCore) {
  const Core core = core_from("init k=2, age=5\nsum2'=sum1\nx'=k*age-x\nsum1'=x\nage'=3\nk'=0");
  EXPECT_EQ(core.kept, std::vector{1});
  EXPECT_EQ(core.drifting, (std::vector{0, 2, 3}));
  EXPECT_EQ(Interpreter(core.model.graph, core.model.equations())(
                {core.model.parameter_values(), std::vector{1.0}, 10})[0],
            2 * (5 + 3 * 10) - 1);
  EXPECT_EQ(core_from("x(t+1)=x/2\nc(t+1)=x^2+c-1").kept, std::vector{0});
}

TEST(Drift, AnAngleHasTheLeastPeriodOfAllItsUses) {
  EXPECT_DOUBLE_EQ(core_from("p'=1+cos(2*p)*sin(p/3+1)").model.variables[0].wrap,
                   6 * std::numbers::pi);
  EXPECT_DOUBLE_EQ(core_from("p(t+1)=p+0.3+sin(2*pi*p)").model.variables[0].wrap, 1);
}

TEST(Drift, OtherVariablesAreLeftAlone) {
  for (const char* text :
       {"x'=1", "x'=y\ny'=-x", "p'=sin(p)-p", "p'=sin(p^2)", "par a=2\np'=sin(a*p)",
        "x(t+1)=2*x+sin(x)", "x(t+1)=x/2\nold(t+1)=x", "x(t+1)=x/2\nc(t+1)=x-c"}) {
    EXPECT_FALSE(core_of(parse_model(text, "m"), {})) << text;
  }
}

TEST(LateDrive, AStimulusIsOverJustAfterItsEnd) {
  for (const char* term :
       {"heav(t-2)*heav(off-t)", "x*sin(t)*heav(off-t)", "if(t<off)then(x*t)else(1)", "min(t,off)",
        "exp(-t)", "heav(off-t)+none*t"}) {
    const LateDrive late = late_drive_of(term);
    EXPECT_NEAR(late.from, 30.2, 0.3) << term;
    EXPECT_TRUE(late.periods.empty()) << term;
  }
  EXPECT_EQ(late_drive_of("heav(t-off)*mod(t,7)").periods, std::vector{7.0});
  for (const char* term : {"t", "sin(sqrt(t))", "heav(t-x)", "exp(t)", "log(1+t)"})
    EXPECT_EQ(late_drive_of(term).from, HUGE_VAL) << term;
}

TEST(Totals, AreFoundWithTheirWeightsOnlyWhereEveryTermCancels) {
  const auto totals_of = [](const std::string& text, double other_k = 2) {
    return conserved_totals(parse_model("par k=2\n" + text, "m"), {{2}, {other_k}});
  };
  using Weights = std::map<int, double>;
  EXPECT_EQ(totals_of("a'=2*(b-k*a^2/(1+a))\nb'=a*k*a/(1+a)-b", 3).at(0).weights,
            (Weights{{0, 0.5}, {1, 1}}));
  EXPECT_EQ(totals_of("a(t+1)=a/4+b/2\nb(t+1)=0.75*a+b/2").at(0).weights,
            (Weights{{0, 1}, {1, 1}}));
  EXPECT_EQ(totals_of("a'=b-a\nb'=k*(a-b)").size(), 1U);
  EXPECT_TRUE(totals_of("a'=b-a\nb'=k*(a-b)", 3).empty());
  EXPECT_TRUE(totals_of("a'=b-a\nb'=a-b+heav(a-1e9)").empty());
}

}  // namespace
}  // namespace orbitscan
