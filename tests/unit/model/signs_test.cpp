#include "engine/model/signs.hpp"

#include <gtest/gtest.h>

#include <random>

#include "engine/model/interpreter.hpp"
#include "engine/model/reader.hpp"

namespace orbitscan {
namespace {

/// A letter for each variable: v if it may vanish, s if it may only be scarce, and otherwise a dot.
std::string sign_facts(const std::string& text) {
  const Model model = parse_model(text, "m");
  SignTest test(model);
  std::string letters;
  for (const SignFacts facts : test(model.parameter_values(), model.start()))
    letters += facts.may_vanish ? 'v' : facts.may_be_scarce ? 's' : '.';
  return letters;
}

const std::string seir = "s'=m-b*(1+a*cos(t))*s*i-m*s\ne'=b*(1+a*cos(t))*s*i-e\ni'=e-i\n";

TEST(Signs, TheExposedAndTheInfectedVanishTogether) {
  EXPECT_EQ(sign_facts(seir + "par m=0.1,b=2,a=0.5"), "svv");
  EXPECT_EQ(sign_facts(seir + "par m=0,b=2,a=0.5"), "vvv");
}

TEST(Signs, NothingIsProvedOfATermThatCanBeNegative) {
  EXPECT_EQ(sign_facts(seir + "par m=0.1,b=2,a=1.5"), "s..");
  EXPECT_EQ(sign_facts(seir + "par m=0.1,b=2,a=0.5\ninit i=-1"), "s..");
  EXPECT_EQ(sign_facts("x'=y\ny'=-x"), "..");
}

TEST(Signs, AResetMustKeepTheSignToo) {
  const std::string pair = "x'=y-x\ny'=x-2*y\nglobal 1 sin(t) ";
  EXPECT_EQ(sign_facts(pair + "{x=x-p*x}\npar p=0.5"), "vv");
  EXPECT_EQ(sign_facts(pair + "{x=x-p*x}\npar p=1.5"), "..");
  EXPECT_EQ(sign_facts(pair + "{x=x+1}"), "ss");
}

TEST(Signs, NoRateLeadsAProvedVariableBelowZero) {
  std::mt19937 random(1);
  const std::array terms{"x*y",    "z",        "y/(1+x)", "(1-exp(-z))", "sqrt(x)",
                         "sin(y)", "min(x,z)", "(y-x)",   "tanh(z)",     "max(x-y,0)"};
  int proved = 0;
  for (int trial = 0; trial < 400; ++trial) {
    std::string text;
    for (const char* name : {"x", "y", "z"}) {
      text += concat(name, "'=-", name);
      for (int k = 0; k < 2; ++k)
        text += concat(random() % 5 == 0 ? '-' : '+', terms[random() % terms.size()]);
      text += '\n';
    }
    if (sign_facts(text) != "vvv") continue;
    ++proved;
    const Model model = parse_model(text, "m");
    Interpreter rates(model.graph, model.equations());
    for (int k = 0; k < 30; ++k) {
      std::vector<double> state{random() % 50 / 10.0, random() % 50 / 10.0, random() % 50 / 10.0};
      state[k % 3] = 0;
      EXPECT_GE(rates({{}, state})[k % 3], 0) << text;
    }
  }
  EXPECT_GT(proved, 20);
}

TEST(Siphons, TheLeastOnesAreFoundWhateverTheirSigns) {
  EXPECT_EQ(least_siphons(parse_model("e'=(1-e-i-r)*i-e\ni'=e-i\nr'=i-r", "m")),
            (std::vector{0, 0, -1}));
  EXPECT_TRUE(least_siphons(parse_model("x'=x*(1-y)\ny'=y*(x-1)\nz'=1-z", "m")).empty());
}

}  // namespace
}  // namespace orbitscan
