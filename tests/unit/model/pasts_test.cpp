// The polynomial that holds a past, the roots of delay equations, and random terms.
#include <cmath>
#include <numbers>

#include "engine/analysis/delay_roots.hpp"
#include "engine/model/chebyshev.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/table_file.hpp"
#include "kernels/threefry.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

TEST(Pasts, NodesHoldAnyPolynomialOfTheirDegreeExactly) {
  RandomFormulas random(11);
  for (const int nodes : {4, 5, 12, 17}) {
    Model flow = parse_model("par a=0.7\nx'=delay(x,2)\ny'=delay(x,a)", "m");
    flow.variables[0].least_lag = flow.variables[0].greatest_lag = 2;
    const Model model = with_pasts(flow, nodes);
    ASSERT_EQ(model.dimension(), 2 + nodes);
    // The past is x(t - s) = (c - s / 2)^nodes, whose slope in t is minus that in s.
    const double c = random.uniform(0.2, 0.8);
    const auto past = [&](double s) { return std::pow(c - s / 2, nodes); };
    const Chebyshev polynomial(nodes);
    std::vector<double> state{past(0), 0};
    for (int j = 1; j <= nodes; ++j) state.push_back(past(2 * polynomial.point(j)));
    const std::vector<double> rates =
        Interpreter(model.graph, model.equations())({model.parameter_values(), state});
    EXPECT_NEAR(rates[0], past(2), 1e-14);
    EXPECT_NEAR(rates[1], past(0.7), 1e-14);
    for (int j = 1; j <= nodes; ++j)
      EXPECT_NEAR(rates[1 + j], nodes / 2.0 * std::pow(c - polynomial.point(j), nodes - 1), 1e-12);
  }
}

TEST(Pasts, TheTailIsTheLastChebyshevCoefficient) {
  const Chebyshev polynomial(9);
  for (const int order : {7, 8, 9}) {
    std::vector<double> values;
    for (int j = 0; j <= 9; ++j)
      values.push_back(5 + 3 * std::cos(std::numbers::pi * order * j / 9));
    EXPECT_NEAR(polynomial.tail(values[0], std::span(values).subspan(1)), order == 7 ? 0 : 3,
                1e-13);
  }
}

DelayRoots roots_at_origin(const std::string& text, int wanted) {
  const Model model = parse_model(text, "m");
  return leading_roots(DelayLinearizer(model)({.state = model.start()}), wanted);
}

TEST(DelayRoots, SolveTheCharacteristicEquation) {
  RandomFormulas random(12);
  for (int round = 0; round < 6; ++round) {
    const double a = random.uniform(-2, 1);
    const double b = random.uniform(-3, -0.5);
    const double lag = random.uniform(0.3, 4);
    const DelayRoots roots =
        roots_at_origin(concat("x'=(", a, ")*x+(", b, ")*delay(x,", lag, ')'), 4);
    ASSERT_GE(roots.leading.size(), 4U);
    for (const std::complex<double> z : roots.leading)
      EXPECT_LT(std::abs(z - a - b * std::exp(-z * lag)), 1e-7);
  }
}

TEST(DelayRoots, FindAnInstabilityFarAboveTheSlowRoots) {
  // A spring of frequency 40, whose delayed damping pumps it: cos(40 tau) is near -1.
  const DelayRoots roots = roots_at_origin("x'=40*y\ny'=-40*x-0.2*y-delay(y,1.5)\nz'=-0.01*z", 1);
  ASSERT_FALSE(roots.leading.empty());
  const std::complex<double> z = roots.leading[0];
  EXPECT_GT(z.real(), 0);
  EXPECT_LT(std::abs(z * z + 1600.0 + z * (0.2 + std::exp(-1.5 * z))), 1e-5);
  EXPECT_FALSE(roots_at_origin("x'=900*y\ny'=-900*x-0.2*y-delay(y,1.5)", 1).is_decided);
}

TEST(DelayRoots, ADelayThatDoesNotFeedBackAddsNone) {
  const DelayRoots roots = roots_at_origin("x'=-x\ny'=delay(x,3)-2*y", 4);
  EXPECT_TRUE(roots.are_all);
  EXPECT_EQ(roots.leading, (std::vector<std::complex<double>>{-1, -2}));
}

TEST(Noise, TheGeneratorGivesItsAuthorsKnownAnswers) {
  const auto [first, second] = kernel::threefry<std::uint64_t>(0, 0);
  EXPECT_EQ(first, 0xc2b6e3a8c2c69865U);
  EXPECT_EQ(second, 0x6f81ed42f350084dU);
  EXPECT_EQ(kernel::threefry<std::uint64_t>(0, 1).first, 0xbaf51c00fb3a5957U);
}

TEST(TableFile, ReadsTheFormsOfSpreadsheetsAndNotes) {
  for (const char* text :
       {"3\n0\n1\n0.5\n-2\n1e3", "# x\n3 points\n0 # low\n1\n\n0,5\n\u22122\n1000\n\n",
        "\"3\",,\n\"0\",,\n1;\n .5\t\n-2.0,\n1.0E+03"}) {
    EXPECT_EQ(parse_table_file(text, "f.tab").text(), "3\n0\n1\n0.5\n-2\n1000\n") << text;
  }
}

TEST(TableFile, NamesTheLineOfEachFault) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"3\n0\n1\n5\n6", "f.tab:1: this says that there are 3 values, but 2"},
      {"2\n0\n1\n5\n6\n7", "but 3 follow"},
      {"2\n0\n1\n5 6\n7", "f.tab:4: '5 6' is not one"},
      {"2\n0\n1\n1,250\n7", "f.tab:4"},
      {"2\n0\n1\n#N/A\n7", "f.tab:4"},
      {"2\n1\n1\n5\n6", "f.tab:3"},
      {"s 2\n0\n1\n5\n6", "cubic"},
      {"", "too short"}};
  for (const auto& [text, cause] : cases)
    EXPECT_TRUE(mentions(refusal_of([&text = text] { parse_table_file(text, "f.tab"); }), cause))
        << text;
}

}  // namespace
}  // namespace orbitscan
