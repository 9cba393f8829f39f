// A second stepper and a model written by hand, with nothing but the two concepts to go by. The
// whole engine must work on them.
#define ORBITSCAN_ISA by_hand
#define ORBITSCAN_WIDTH 2

#include <numbers>

#include "engine/classify/regime.hpp"
#include "engine/solver/solver.hpp"
#include "kernels/flow.hpp"
#include "kernels/rodas5p.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan::kernel::by_hand {
namespace {

/// Kutta's method of order 3. Its error estimate is the difference from the midpoint rule.
template <class Model, class P>
class Kutta {
  static constexpr int n = Model::variables;
  static constexpr double nodes[]{0, 0.5, 1};
  static constexpr double weights[]{1.0 / 6, 4.0 / 6, 1.0 / 6};
  static constexpr double error_weights[]{1.0 / 6, -2.0 / 6, 1.0 / 6};

 public:
  static constexpr int packs_needed(int vectors) { return 2 * n * (1 + vectors); }
  Kutta(int vectors, P* memory)
      : now(memory), trial(memory + n * (1 + vectors)), vectors_(vectors) {
    std::fill(now, trial, P(0.0));
  }

  template <class Visit>
  P step_state(const P* c, const P& time, const P& h, Visit visit) {
    P divergence = 0.0;
    step(0, h, rates_, [&](int stage, const P* x, P* rate) {
      const P t = time + h * nodes[stage];
      P trace;
      Model::linearize(c, t, x, rate, terms_[stage]);
      Model::divergence(c, terms_[stage], &trace);
      divergence = divergence + trace * weights[stage];
      visit(Stage<P>{weights[stage], error_weights[stage], t, x});
    });
    return divergence;
  }

  P step_tangents(const P* c, const P& time, const P& h, ErrorScale<P>* scales,
                  const Integrate& job, bool /*is_spread*/) {
    const ErrorWeights<n, P> weight(job, time, h, now, scales);
    P sum = 0.0;
    for (int j = 0; j <= vectors_; ++j) {
      P rates[3][n];
      if (j > 0)
        step(j, h, rates, [&](int stage, const P* v, P* rate) {
          Model::jacobian_times(c, terms_[stage], v, rate);
        });
      for (int i = 0; i < n; ++i) {
        const P error = j > 0
                            ? combine(error_weights, rates, i) * scales[i].tangent_weight
                            : combine(error_weights, rates_, i) * weight(i, trial[i], rates_[2][i]);
        sum = sum + error * error;
      }
    }
    return sum * h * h / (job.tolerance * job.tolerance);
  }

  [[nodiscard]] const P* first_rates() const { return rates_[0]; }
  [[nodiscard]] const P* first_jacobian() const { return terms_[0]; }
  [[nodiscard]] P state_error(const P& /*h*/, const Integrate& /*job*/) const { return infinity; }
  static P step_factor(const P& square) {
    return lesser(greater(rough_inverse_root<3>(abs(square)) * 0.7, P(0.2)), P(5.0));
  }

  P* const now;
  P* const trial;

 private:
  static P combine(const double* factors, const P (*rates)[n], int i) {
    return rates[0][i] * factors[0] + rates[1][i] * factors[1] + rates[2][i] * factors[2];
  }

  template <class Rate>
  void step(int vector, const P& h, P (*rates)[n], Rate rate) {
    const P* from = now + vector * n;
    P x[n];
    rate(0, from, rates[0]);
    for (int i = 0; i < n; ++i) x[i] = from[i] + h * rates[0][i] * 0.5;
    rate(1, x, rates[1]);
    for (int i = 0; i < n; ++i) x[i] = from[i] + h * (rates[1][i] * 2.0 - rates[0][i]);
    rate(2, x, rates[2]);
    for (int i = 0; i < n; ++i) trial[vector * n + i] = from[i] + h * combine(weights, rates, i);
  }

  int vectors_;
  P rates_[3][n];
  P terms_[3][Model::jacobian_terms];
};

constexpr const char* hopf_text = "par a\ninit x=0.1\nx'=x*(a-x^2-y^2)-y\ny'=y*(a-x^2-y^2)+x";

struct Hopf {
  static constexpr int variables = 2, auxiliaries = 0, parameters = 1, constants = 1,
                       jacobian_terms = 4, registers = 1, interleaved = 1;
  static constexpr bool is_small = true, is_tape = false;
  using P = Pack<1>;

  static void prepare(const P* p, P* c) { c[0] = p[0]; }
  static void linearize(const P* c, const P& /*t*/, const P* state, P* f, P* terms) {
    const P x = state[0];
    const P y = state[1];
    const P growth = c[0] - x * x - y * y;
    std::ranges::copy(std::array{growth - x * x * 2.0, x * y * -2.0 - 1.0, x * y * -2.0 + 1.0,
                                 growth - y * y * 2.0},
                      terms);
    std::ranges::copy(std::array{x * growth - y, y * growth + x}, f);
  }
  static void step(const P* c, const P& t, const P* x, P* f) {
    P terms[jacobian_terms];
    linearize(c, t, x, f, terms);
  }
  static void jacobian_times(const P* /*c*/, const P* j, const P* v, P* w) {
    std::ranges::copy(std::array{j[0] * v[0] + j[1] * v[1], j[2] * v[0] + j[3] * v[1]}, w);
  }
  static void divergence(const P* /*c*/, const P* j, P* trace) { *trace = j[0] + j[3]; }
  static void auxiliary(const P* /*c*/, const P& /*t*/, const P* /*x*/, P* /*f*/) {}
  static void event_functions(const P* /*c*/, const P& /*t*/, const P* /*x*/, P* f) { f[0] = 1.0; }

  static constexpr int row_start[]{0, 2, 4}, order[]{0, 1}, diagonal[]{0, 3}, column[]{0, 1, 0, 1};
  static void stiff_jacobian(const P* c, const P& t, const P* x, P* f) {
    linearize(c, t, x, f + 4, f);
    f[4] = f[5] = 0.0;
  }
  static void stiff_jacobian_changes(const P* /*c*/, const P& /*t*/, const P* x, P* f) {
    const P along = (x[0] * x[2] + x[1] * x[3]) * -2.0;
    const P across = (x[0] * x[3] + x[1] * x[2]) * -2.0;
    std::ranges::copy(std::array{along - x[0] * x[2] * 4.0, across, across,
                                 along - x[1] * x[3] * 4.0, P(0.0), P(0.0)},
                      f);
  }
};

static_assert(FlowModel<Hopf> && !MapModel<Hopf>);
static_assert(FlowStepper<Kutta<Hopf, Pack<1>>, Pack<1>> && !FlowStepper<Hopf, Pack<1>>);

TEST(Stepper, NeverPassesAStepWhoseErrorOverflows) {
  using P = Pack<1>;
  std::vector<P> memory(Dop853<Hopf, P>::packs_needed(0));
  Dop853<Hopf, P> stepper(0, memory.data());
  const P constant = 1.0;
  // The cubic term makes the stages of so long a step reach every size, infinity and NaN.
  for (int trial = 0; trial < 4000; ++trial) {
    const P h = 1 + trial * 1e-3;
    ErrorScale<P> scales[2]{{0.01, 1.0, 1.0, 1.0}, {0.01, 1.0, 1.0, 1.0}};
    stepper.now[0] = 1.3;
    stepper.step_state(&constant, 0.0, h, IgnoreStages());
    const P error = stepper.step_tangents(&constant, 0.0, h, scales, {.tolerance = 1e-9}, false);
    EXPECT_FALSE(any(error <= 1.0)) << trial;
    EXPECT_FALSE(any(P(1.0) <= stepper.step_factor(error))) << trial;
  }
}

template <template <class, class> class Method>
void expect_focus_and_cycle() {
  const Model model = parse_model(hopf_text, "m.ode");
  const CompiledModel compiled{std::make_shared<const Kernel>(make_kernel<Hopf, Method>()),
                               &find_isa("baseline")};
  Inputs inputs(model, 2);
  for (const int row : {0, 1}) {
    inputs.parameters[row][0] = row == 0 ? -1 : 0.49;
    inputs.start[row][0] = 0.1;
  }
  const OrbitOptions options =
      lasting({.transient = 30, .length = 30, .max_steps = 1e6},
              {.samples = 2, .exponents = 2, .stats = true, .tolerance = 1e-7});
  const Results results =
      solve({model, options, compiled, traits_of(model)}, inputs, [](double) {});
  EXPECT_EQ(static_cast<Regime>(results.find<std::uint8_t>("regime")[0][0]), Regime::fixed_point);
  EXPECT_EQ(static_cast<Regime>(results.find<std::uint8_t>("regime")[1][0]), Regime::periodic);
  EXPECT_EQ(results.find<std::uint16_t>("flags")[1][0], 0);
  EXPECT_NEAR(results.find("lyapunov")[0][0], -1, 1e-12);
  EXPECT_NEAR(results.find("lyapunov")[1][1], -0.98, 1e-5);
  EXPECT_NEAR(results.find("cycle_time")[1][0], 2 * std::numbers::pi, 1e-5);
  EXPECT_NEAR(results.find("samples")[1][0], 0.7, 1e-5);
  EXPECT_NEAR(results.find("minimum")[1][1], -0.7, 1e-5);
}

TEST(Stepper, OfAnotherKindFindsTheFocusAndTheCycleOfHopfsNormalForm) {
  expect_focus_and_cycle<Kutta>();
}

TEST(Stepper, ForStiffOrbitsFindsThemToo) { expect_focus_and_cycle<Rodas5P>(); }

/// At a = 0, the radius is r / sqrt(1 + 2 r^2 t), and its derivative by r the cube of that ratio.
TEST(Stepper, ForStiffOrbitsHasOrderFiveInTheStateAndItsDerivative) {
  using P = Pack<1>;
  const auto errors = [](double h) {
    std::vector<P> memory(Rodas5P<Hopf, P>::packs_needed(1));
    Rodas5P<Hopf, P> stepper(1, memory.data());
    const P constant = 0.0;
    ErrorScale<P> scales[2]{{0.01, 1.0, 1.0, 1.0}, {0.01, 1.0, 1.0, 1.0}};
    stepper.now[0] = stepper.now[2] = 1.0;
    stepper.step_state(&constant, 0.0, h, IgnoreStages());
    stepper.step_tangents(&constant, 0.0, h, scales, {.tolerance = 1e-9}, false);
    const double radius = 1 / std::sqrt(1 + 2 * h);
    return std::array{lane_of<double>(stepper.trial[0], 0) - radius * std::cos(h),
                      lane_of<double>(stepper.trial[2], 0) - std::pow(radius, 3) * std::cos(h)};
  };
  for (const int i : {0, 1}) EXPECT_NEAR(std::log2(errors(0.01)[i] / errors(0.005)[i]), 6, 0.4);
}

/// v' = i - v, and w' = -w. At v = 1, v is set to 0 and w to 1.
struct Firing {
  static constexpr int variables = 2, auxiliaries = 0, parameters = 1, controls = 5, constants = 6,
                       kinks = 0, jacobian_terms = 1, registers = 1, interleaved = 1;
  static constexpr bool is_small = true, is_tape = false, slides = false;
  static constexpr int is_floor[]{0}, is_armed[]{1, 0}, is_contact[]{0};
  using P = Pack<1>;
  using In = const P*;

  static void write(P* f, std::initializer_list<P> values) { std::ranges::copy(values, f); }
  static auto fires(In c, In x) { return (c[5] < 0.0) & (P(1.0) <= x[0]); }
  static void prepare(In p, P* c) { c[0] = p[0]; }
  static void step(In c, const P& /*t*/, In x, P* f) { write(f, {c[0] - x[0], -x[1]}); }
  static void linearize(In c, const P& t, In x, P* f, P* /*terms*/) { step(c, t, x, f); }
  static void jacobian_times(In /*c*/, In /*j*/, In v, P* w) { write(w, {-v[0], -v[1]}); }
  static void divergence(In /*c*/, In /*j*/, P* trace) { *trace = -2.0; }
  static void auxiliary(In /*c*/, const P& /*t*/, In /*x*/, P* /*f*/) {}
  static void event_functions(In /*c*/, const P& /*t*/, In /*x*/, P* f) { f[0] = 1.0; }
  static void switches(In /*c*/, const P& /*t*/, In x, P* f) {
    write(f, {sign(x[0] - 1.0), x[0] - 1.0});
  }
  static void switch_changes(In /*c*/, const P& /*t*/, In x, P* f) { f[0] = x[2]; }
  static void reset(In c, const P& /*t*/, In x, P* f) {
    const auto fired = fires(c, x);
    write(f, {select(fired, P(0.0), x[0]), select(fired, P(1.0), x[1]),
              select(fired, P(1.0), P(0.0))});
  }
  static void reset_changes(In c, const P& /*t*/, In x, P* f) {
    write(f, {select(fires(c, x), P(0.0), x[2]), select(fires(c, x), P(0.0), x[3])});
  }
};

TEST(Stepper, FindsTheCycleOfANeuronAndTheDirectionThatItsResetWipesOut) {
  library = find_isa("baseline").library;
  const Model model = parse_model("par i\nv'=i-v\nw'=-w\nglobal 1 v-1 {v=0;w=1}", "m.ode");
  const CompiledModel compiled{std::make_shared<const Kernel>(make_kernel<Firing>()),
                               &find_isa("baseline")};
  Inputs inputs(model, 3);
  for (const int row : {0, 1, 2}) inputs.parameters[row][0] = 1.5 + row;
  const OrbitOptions options =
      lasting({.transient = 10, .length = 20, .max_steps = 1e6}, {.samples = 2, .exponents = 2});
  const Results results =
      solve({model, options, compiled, traits_of(model)}, inputs, [](double) {});
  for (const int row : {0, 1, 2}) {
    EXPECT_NEAR(results.find("cycle_time")[row][0], std::log((1.5 + row) / (0.5 + row)), 1e-8);
    EXPECT_EQ(results.find("lyapunov")[row][0], 0);
    EXPECT_EQ(results.find("lyapunov")[row][1], -HUGE_VAL);
  }
}

}  // namespace
}  // namespace orbitscan::kernel::by_hand
