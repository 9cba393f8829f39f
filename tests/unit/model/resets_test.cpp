#include "engine/model/drift.hpp"
#include "engine/model/surfaces.hpp"
#include "engine/model/traits.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

std::size_t surfaces_in(const std::string& text) {
  Model model = parse_model(text, "m.ode");
  return has_surfaces(model) ? hold_surfaces(model.graph, model, false, false).modes.size() : 0;
}

TEST(Surfaces, AreSharedHoweverASwitchIsWritten) {
  EXPECT_EQ(surfaces_in("par a\nx'=heav(x-a)+sign(a-x)+(x>a)+if(x<=a)then(1)else(abs(x-a))"), 1);
  EXPECT_EQ(surfaces_in("x'=heav(x+2)+(x>(-2))+sign(-x)+flr(x)"), 3);
}

TEST(Surfaces, LeaveOutJumpsInTimeUnlessTheyMoveOne) {
  EXPECT_EQ(surfaces_in("x'=heav(t-1)-abs(x)"), 0);
  EXPECT_EQ(surfaces_in("x'=heav(x-heav(t-1))"), 2);
}

TEST(Resets, InTimeAreADriveWithItsPeriod) {
  const Model model = parse_model("x'=-x\nglobal 1 mod(t,7)-3 {x=x+1}", "m.ode");
  EXPECT_EQ(drive_period(model, traits_of(model), {}), 7);
}

TEST(Resets, ThatOnlyAddLeaveACounterACounter) {
  const Model model = parse_model("v'=1\nn'=0\nlast'=0\nglobal 1 v-1 {n=n+1;last=v;v=0}", "m.ode");
  const Core core = core_of(model, {}).value();
  EXPECT_EQ(core.kept, (std::vector{0, 2}));
  EXPECT_EQ(core.model.resets.at(0).values.size(), 2);
}

TEST(Resets, ThatAreMiswrittenAreRefusedWithTheirCause) {
  for (const auto& [line, cause] : {std::pair{"global 2 x {x=0}", "a direction"},
                                    {"global 1 x-1 x=0", "a reset is written"},
                                    {"global 1 x-1 {}", "sets nothing"},
                                    {"global 1 x-1 {q=0}", "is neither"},
                                    {"global 1 {x-1} y {x=0}", "expected"},
                                    {"global 1 x-1 {x=0} {x=1}", "end of the line"}}) {
    try {
      parse_model(concat("x'=1\n", line), "m.ode");
      ADD_FAILURE() << line;
    } catch (const InputError& error) {
      EXPECT_TRUE(mentions(error.what(), cause) && mentions(error.what(), "m.ode:2"))
          << error.what();
    }
  }
}

}  // namespace
}  // namespace orbitscan
