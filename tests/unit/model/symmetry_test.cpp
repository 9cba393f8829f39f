#include "engine/model/symmetry.hpp"

#include <gtest/gtest.h>

#include "engine/model/interpreter.hpp"
#include "engine/model/reader.hpp"

namespace orbitscan {
namespace {

std::vector<Offset> offsets_of(Model& model) {
  std::vector<NodeId> none;
  return measure_from_leaders(model, none);
}

TEST(Symmetry, DifferencesMoveAsTheOldVariablesDo) {
  for (const char* text :
       {"par k=0.3\na'=u+k*b-2*k*a\nb'=1-sin(b)+cos(a+t)+(2*a-b)^3\nu'=-u+sin(a)",
        "par k=0.3\na(t+1)=a+u+k*(b-2*a)\nb(t+1)=b-sin(b)+cos(a)\nu(t+1)=u/2+sin(a)"}) {
    const Model old = parse_model(text, "m");
    Model model = old;
    const std::vector<Offset> offsets = offsets_of(model);
    ASSERT_EQ(offsets.size(), 1U) << text;
    EXPECT_TRUE(offsets[0].follower == 1 && offsets[0].leader == 0 && offsets[0].weight == 2);
    const std::vector parameters{0.7};
    const std::vector<double> before =
        Interpreter(old.graph, old.equations())({parameters, std::vector{3.0, 6.5, 0.2}, 1.5});
    const std::vector<double> after =
        Interpreter(model.graph, model.equations())({parameters, std::vector{3.0, 0.5, 0.2}, 1.5});
    EXPECT_NEAR(after[0], before[0], 1e-14);
    EXPECT_NEAR(after[1], before[1] - 2 * before[0], 1e-14);
    EXPECT_NEAR(after[2], before[2], 1e-14);
  }
}

TEST(Symmetry, AStoredTimeFollowsTheTime) {
  Model model = parse_model("v'=heav(t-last-1)\nlast'=0\nglobal 1 v-1 {v=0;last=t}", "m");
  const std::vector<Offset> offsets = offsets_of(model);
  ASSERT_EQ(offsets.size(), 1U);
  EXPECT_EQ(offsets[0].leader, Offset::time);
  EXPECT_FALSE(model.is_forced());
}

TEST(Symmetry, NoneIsFoundThatHoldsOnlyAtSomeParameters) {
  for (const char* text : {"par k=1\na'=b-k*a\nb'=k*a-b", "a'=b-a\nb'=a-b-a^3"}) {
    Model model = parse_model(text, "m");
    EXPECT_TRUE(offsets_of(model).empty()) << text;
  }
}

}  // namespace
}  // namespace orbitscan
