#include "engine/orbit/time_stops.hpp"

#include <numbers>

#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

/// The stops of x' = `rate` between two times. An edge has two, of which this gives the second.
std::vector<double> stops_of(const std::string& rate, double from, double to, bool edges) {
  const Model model = parse_model("x'=" + rate, "m.ode");
  const OrbitProblem problem{model, {{.length = 1e7}}, {}, traits_of(model)};
  const Inputs inputs(model, 1);
  TimeStops stops(problem, inputs);
  std::vector<double> times;
  for (TimeStop stop = stops.next(0, from), last{from}; last.time < to && times.size() < 100;
       last = std::exchange(stop, stops.next(0, stop.time))) {
    if (stop.time < to && (!edges || stop.crosses_edge)) times.push_back(stop.time);
  }
  return times;
}

void expect_among(const std::vector<double>& stops, double time, double tolerance) {
  EXPECT_TRUE(std::ranges::any_of(stops, [&](double t) { return std::abs(t - time) <= tolerance; }))
      << time;
}

TEST(TimeStops, LieOnEveryEdgeInAnyPeriod) {
  for (const double start : {0.0, 365e4}) {
    const std::vector stops =
        stops_of("heav(mod(t,365)-50)*heav(50.5-mod(t,365))", start + 1, start + 400, true);
    EXPECT_EQ(stops.size(), 3);
    for (const double edge : {50.0, 50.5, 365.0}) expect_among(stops, start + edge, 1e-7);
  }
  expect_among(stops_of("if(t>123)then(1)else(x)", 0, 200, true), 123, 1e-10);
  expect_among(stops_of("max(sin(t)-0.999,0)", 0, 2, true), std::asin(0.999), 1e-10);
}

TEST(TimeStops, LieOnThePeakOrTheFlankOfASmoothPulse) {
  for (const char* pulse :
       {"exp(-((t-50)/0.001)^2)", "exp(-((mod(t,100)-50)/0.001)^2)", "1/(1+1e8*(t-50)^2)",
        "exp(-1e6*(t-50)^2-x)", "exp(-((mod(t,100)-50)/x)^2)", "sin(pi*t/100)^64",
        "x*tanh(1e3*(t-50))", "x/(1+exp(1e3*(t-50)))", "heav(sin(pi*t/100)-x)"}) {
    SCOPED_TRACE(pulse);
    expect_among(stops_of(pulse, 0, 100, false), 50, 1e-6);
  }
}

TEST(TimeStops, AreNoneForPlainWavesAndFewWhereBoundsNeverTighten) {
  EXPECT_TRUE(stops_of("x*(1+0.3*cos(t)+sin(2*t)^2)+t", 0, 100, false).empty());
  for (const char* wave : {"asin(sin(t))", "max(sin(t)-1,0)", "abs(sin(t)^2+cos(t)^2-2)"}) {
    EXPECT_LT(stops_of(wave, 0, 2 * std::numbers::pi, false).size(), 20) << wave;
  }
}

}  // namespace
}  // namespace orbitscan
