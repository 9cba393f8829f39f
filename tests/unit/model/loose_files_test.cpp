// Files as XPPAUT's users write them.
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

std::vector<double> rates_of(const std::string& text, std::optional<Reading> reading = {}) {
  return equations_at_start(parse_model(text, "m", {reading}));
}

std::string refusal_of_file(const std::string& text) {
  return refusal_of([&] { parse_model(text, "m"); });
}

TEST(LooseFiles, QuantitiesOfAFlowAreTakenInTheOrderOfTheirUse) {
  const Model model = parse_model("a=b+1\nf(u)=u*c\nb=f(2)\nc=3+x\nx'=a", "m");
  EXPECT_EQ(equations_at_start(model)[0], 7);
  EXPECT_EQ(model.remarks.at(0).code, "put_in_order");
  EXPECT_TRUE(mentions(refusal_of_file("a=b\nb=c*x\nc=a\nx'=a"), "a needs b needs c needs a"));
  EXPECT_TRUE(mentions(refusal_of_file("a=b\nb=2\nx(t+1)=a"), "before it has a value"));
  EXPECT_EQ(rates_of("a=b\nb=2\nx(t+1)=a", Reading::formula)[0], 2);
}

TEST(LooseFiles, OddSpellingsMeanWhatTheyDoInXppaut) {
  EXPECT_EQ(rates_of("par 5ht=2; 2B=3;\nx'=5ht*2*2b \\\\\n+1e1;")[0], 22);
  EXPECT_EQ(rates_of("init u[2...3]=4\nu[1..3]'=u[j]"), (std::vector{0.0, 4.0, 4.0}));
  EXPECT_EQ(rates_of("x'=t\n@ t0=-7")[0], -7);
  EXPECT_EQ(parse_model("x'=1\naux X=x\naux h=t\naux h=t\naux h=2\naux 0=1", "m").output_names(),
            (std::vector<std::string>{"x", "h", "h_2", "0"}));
}

TEST(LooseFiles, TwoReadingsNeedAChoiceOnlyIfTheyDiffer) {
  const std::string text =
      "par a=8/4, b=a*3 zero=0\nnumber n=1-0.5\ninit y=a\nx(0)=zero\nx'=b+n+x\ny'=y+(3-1>1)";
  EXPECT_EQ(rates_of(text, Reading::formula), (std::vector{6.5, 3.0}));
  EXPECT_EQ(rates_of(text, Reading::xppaut), (std::vector{1.0, 3.0}));
  EXPECT_TRUE(mentions(refusal_of_file(text), "--values"));
  const Model agreed = parse_model("par zero=0, k=2*1\nx(0)=zero\nx'=k", "m", {Reading::xppaut});
  EXPECT_FALSE(agreed.options.reading);
  EXPECT_EQ(rates_of("par zero=0, k=2*1\nx(0)=zero\nx'=k")[0], 2);
}

TEST(LooseFiles, ProseIsPassedOverButNothingThatMightBeAnEquation) {
  for (const char* prose : {"continued on a second line", "with thanks to the lab (2007)",
                            "-------", "Currents", "given in µA per cm2"}) {
    const Model model = parse_model(concat("x'=-x\n", prose), "m");
    EXPECT_EQ(model.remarks.at(0).code, "prose_passed_over") << prose;
  }
  EXPECT_THROW(parse_model("x'=-x\nd is the death rate\ny'=-y", "m"), InputError);
  EXPECT_EQ(parse_model("x'=-x\nplease be careful", "m").remarks.at(0).code,
            "names_without_values");
  for (const char* slip :
       {"y' -y", "dy/dt -y", "+ k*x", "- gain", "y(t+1) y", "k 3", "2*x", "flux k*x", "and so y=2",
        "markov chain state", "par rate 3", "(x)", ")"}) {
    EXPECT_TRUE(mentions(refusal_of_file(concat("x'=-x\n", slip)), "m:2:")) << slip;
  }
}

TEST(LooseFiles, AllProblemsAreReportedAtOnceAndNoneThatFollowsFromAnother) {
  const std::string said =
      refusal_of_file("markov w 2\nq=(1+\nx'=w+q\ny'=typo\nz'=typo+1\ninit v=1");
  for (const char* place : {"m:1:", "m:2:", "m:4:", "m:6:"}) EXPECT_TRUE(mentions(said, place));
  for (const char* place : {"m:3:", "m:5:"}) EXPECT_FALSE(mentions(said, place));
}

}  // namespace
}  // namespace orbitscan
