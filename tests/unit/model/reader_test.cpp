#include <cmath>

#include "engine/model/built_in.hpp"
#include "engine/model/discretize.hpp"
#include "engine/model/traits.hpp"
#include "engine/support/encoding.hpp"
#include "tests/unit/support.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace orbitscan {
namespace {

std::vector<double> first_step(const std::string& text) {
  return equations_at_start(parse_model(text, "m.ode"));
}
std::string model_refusal(const std::string& text) {
  return refusal_of([&] { parse_model(text, "m.ode"); });
}

TEST(Reader, GivesFormulasXppautsMeaning) {
  const std::vector<std::pair<std::string, double>> cases{
      {"-2^2", -4},
      {"2^3^2", 64},
      {"2**3", 8},
      {"2^-1*3", 1.5},
      {"mod(-1,3)", 2},
      {"mod(1,-3)", 1},
      {"heav(0)", 1},
      {"sign(0)", 0},
      {"log(exp(2))", 2},
      {"LN(1)", 0},
      {"flr(-1.5)", -2},
      {"ceil(1.2)", 2},
      {"1|0&0", 1},
      {"2&3", 1},
      {"not(2)", 0},
      {"(3-1)>1", 1},
      {"2^2>3", 1},
      {"1>-1", 1},
      {"1!=2", 1},
      {"if(0.5)then(1)else(2)+5", 6},
      {"sum(1,4)of(i'^2)", 30},
      {"sum(1,3)of(sum(1,i')of(i')*i')", 25},
      {"cos(PI)", -1},
      {"1e-1+.4", 0.5},
      {"8/4/2", 1},
  };
  for (const auto& [formula, value] : cases) {
    EXPECT_DOUBLE_EQ(first_step("x(t+1)=" + formula)[0], value) << formula;
  }
}

TEST(Reader, AcceptsEveryFormOfStatement) {
  const Model model = parse_model(
      "\" a note\nparam A = 2.5 b=-1, c\nnum k=3\n!half=a/2\ni "
      "X=2\ny(0)=-4\nf(u,v)=u*v+k\nq=f(x,\\\n b)\n"
      "dx/dt=q+half # why\nY'=c+y\naux P.E.=q\nbdry x-1\nonly x\n@ total=5, dt=0.1\nset two "
      "{a=1}\nd\nnot a statement",
      "m.ode");
  EXPECT_TRUE(model.is_flow);
  EXPECT_EQ(model.output_names(), (std::vector<std::string>{"x", "Y", "P.E."}));
  EXPECT_EQ(equations_at_start(model), (std::vector{2.25, -4.0}));
  EXPECT_EQ(model.presets.at(0).name, "two");
  EXPECT_FALSE(parse_model("x'=x\n@ METH=disc", "m.ode").is_flow);
}

TEST(Reader, WritesOutArraysBlocksAndShifts) {
  EXPECT_EQ(first_step("x0(t+1)=0\nx[1..3](t+1)=x[j-1]+[j*2]\nx[0..3](0)=[j]/10"),
            (std::vector<double>{0, 2, 4.1, 6.2}));
  EXPECT_EQ(first_step("%[1..2]\nu[j]'=[j]\nv[j]'=-[j]\n%\n"), (std::vector{1.0, -1.0, 2.0, -2.0}));
  const Model model = parse_model(
      "par n=3\nu[0..2]'=sum(0,n-1)of(shift(u0,mod(i'+[j],3))*i')\nu[0..2](0)=[j]+1", "m.ode");
  EXPECT_EQ(equations_at_start(model), (std::vector{8.0, 5.0, 5.0}));
  EXPECT_TRUE(model.parameters[0].structural);
  EXPECT_EQ(first_step("par a=1\nnumber k=9\n!c=5\npar b=2\nx'=shift(a,1)\ny'=shift(a,2)\nend"),
            (std::vector{9.0, 5.0}));
}

TEST(Reader, PointsAtATypoAndSuggestsTheName) {
  EXPECT_EQ(model_refusal("par eps=1\nx(t+1) = 2*epz*x"),
            "m.ode:2:12: unknown name 'epz'. Did you mean 'eps'?\n    x(t+1) = 2*epz*x\n           "
            "    ^");
}

TEST(Reader, RefusesWhatHasTwoReadingsAndGivesBoth) {
  const std::vector<std::array<std::string, 3>> cases{
      {"x'=3-1>1", "'3-(1>1)'", "'(3-1)>1'"},
      {"par b=8/3\nx'=b", "write b=8 ", "b=2.6666666666666665"},
      {"x'=-x>1", "'-(x>1)'", "'(-x)>1'"},
      {"x(0)=pi\nx'=1", "write x=0 ", "x=3.14159"},
      {"x'=0<x<1", "(a<x)<b", "(a<x)&(x<b)"},
      {"a=b\nb=x\nx(t+1)=a", "step before", "move its definition"},
      {"x(t+1)=1\ny'=1", "as a map", "for a flow"}};
  for (const auto& [text, first, second] : cases) {
    EXPECT_TRUE(mentions(model_refusal(text), first));
    EXPECT_TRUE(mentions(model_refusal(text), second));
  }
}

TEST(Reader, NamesTheLineAndCauseOfEachFault) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"y'=delay(x,y)", "depends on the state"},
      {"y'=delay(x,t)", "depends on the time"},
      {"y'=delay(x*x,1)", "only a state variable"},
      {"y'=x(t-1)", "delay(x,"},
      {"y'=e^x", "write exp(x)"},
      {"markov z 2", "Markov"},
      {"y'=poisson(1)", "random counts"},
      {"table w w.tab", "neither beside the model"},
      {"table w % 1 0 1 t", "from 2 to"},
      {"table w % 5 0 1 t*x", "only parameters"},
      {"y(t)=1+int{exp(-t)#y}", "integral"},
      {"0=x-1", "algebraic"},
      {"#include other.ode", "#include"},
      {"par a=0,5", "decimal comma"},
      {"y'=0,5*x", "decimal comma"},
      {"y'=2x", "write 2*x"},
      {"y'=(x", "not closed"},
      {"y'=x)", "closes nothing"},
      {"par X=1", "already defined"},
      {"f(u)=f(u)", "calls itself"},
      {"y'=max(x)", "takes 2 arguments"},
      {"init z=1", "not a state variable"},
      {"y''=1", "first derivatives"},
      {"y[0..1]'=x[j-1]", "reaches -1"},
      {"y'=1e999", "range"},
      {"y'=α", "outside a comment"},
      {"f(u)=u+typo", "unknown name"}};
  for (const auto& [line, cause] : cases) {
    EXPECT_TRUE(mentions(model_refusal("x'=1\n" + line), "m.ode:2:")) << line;
    EXPECT_TRUE(mentions(model_refusal("x'=1\n" + line), cause)) << line;
  }
}

TEST(Reader, RefusesWhatPassesItsLimits) {
  EXPECT_TRUE(mentions(model_refusal("x'=" + std::string(5000, '(')), "nested more than 200"));
  EXPECT_TRUE(mentions(model_refusal("x[1..999999]'=1"), "at most 10,000 elements"));
  EXPECT_TRUE(mentions(model_refusal("x[1..2001]'=1"), "at most 2,000 variables"));
  EXPECT_TRUE(
      mentions(model_refusal("x'=1\n#" + std::string(1 << 20, 'a')), "larger than the limit"));
}

TEST(Reader, ReadsTextAsPeopleSaveIt) {
  const std::string clean = "# Lévy\npar a=-2\nx(t+1)=a*x+1\n";
  std::string utf16 = "\xFF\xFE";
  const std::string windows = "# L\xE9vy\r\npar a=-2\r\nx(t+1)=a*x+1\r\n";
  for (const char c : windows) utf16 += concat(c, '\0');
  for (const std::string& bytes : {"\xEF\xBB\xBF" + clean, windows, utf16, utf16.substr(2)}) {
    EXPECT_EQ(decode_text(bytes, "f"), clean);
  }
  EXPECT_EQ(parse_model("PAR\tA=\u22122\nX(T+1)\u00A0= A*X + 1", "f").fingerprint,
            parse_model(clean, "f").fingerprint);
}

TEST(Reader, SurvivesSeededMutationsOfTheBuiltInModels) {
  std::mt19937 random(1);
  int accepted = 0;
  for (const BuiltInModel& model : built_in_models()) {
    for (int round = 0; round < 12; ++round) {
      std::string text(model.text);
      for (int edit = 0; edit <= round % 3; ++edit) {
        text[random() % text.size()] = "()[]=,.'\\\n%j-^0 "[random() % 16];
      }
      LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(text.data()), text.size());
      accepted += model_refusal(text) == "(accepted)" ? 1 : 0;
    }
  }
  EXPECT_GT(accepted, 10);  // so the later stages were reached too
}

TEST(Discretize, GivesTheTaylorPolynomialAndTimesEachStage) {
  const Model flow = parse_model("init x=1\nx'=x\ny'=3*t^2", "m.ode");
  const auto step = [&](Scheme scheme) {
    const Model map = discretize(flow, scheme);
    return Interpreter(map.graph,
                       map.equations())({std::vector{0.5}, map.start(), 2});  // from t = 1
  };
  EXPECT_EQ(step(Scheme::euler), (std::vector{1.5, 1.5}));
  EXPECT_EQ(step(Scheme::heun), (std::vector{1.625, 0.25 * (3 + 6.75)}));
  EXPECT_DOUBLE_EQ(step(Scheme::rk4)[0], 1.625 + 0.125 / 6 + 0.0625 / 24);
  EXPECT_DOUBLE_EQ(step(Scheme::rk4)[1], 1.5 * 1.5 * 1.5 - 1);
}

TEST(Model, IsNotForcedWhereTheAmplitudeIsZero) {
  const Model model = parse_model("par a,b,w\nx'=-x+(a-b)*x*sin(w*t)/(1+x)", "m.ode");
  EXPECT_TRUE(model.is_forced_at(std::vector{1.0, 0.0, 1.0}));
  EXPECT_FALSE(model.is_forced_at(std::vector{1.0, 1.0, 1.0}));
  EXPECT_FALSE(model.is_forced_at(std::vector{1.0, 0.0, 0.0}));
}

TEST(Traits, FindsPeriodicDrives) {
  const Traits driven = traits_of(parse_model("x'=sin(2*t-x)+heav(cos(3*t))", "m.ode"));
  ASSERT_TRUE(driven.drive.is_periodic);
  EXPECT_DOUBLE_EQ(common_period(Interpreter(driven.graph, driven.drive.periods)({})),
                   2 * std::numbers::pi);
  EXPECT_EQ(common_period(std::vector{1.0, std::numbers::sqrt2}), 0);
  for (const char* text : {"x'=sin(t^2)", "x'=t*sin(t)", "x'=heav(t-5)", "x'=sin(flr(t))"}) {
    EXPECT_FALSE(traits_of(parse_model(text, "m.ode")).drive.is_periodic) << text;
  }
}

}  // namespace
}  // namespace orbitscan
