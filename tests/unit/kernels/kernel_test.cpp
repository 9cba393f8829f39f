// The tuned kernels against the plain interpreter, on every instruction set that this processor
// has.
#include <cmath>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/classify/regime.hpp"
#include "engine/model/derivative.hpp"
#include "engine/solver/solver.hpp"
#include "engine/support/bytes.hpp"
#include "tests/unit/kernels/every_isa.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

/// An awkward number of orbits, along one parameter.
Inputs line_of_inputs(const Model& model, int parameter, double from, double to, int count = 29) {
  Inputs inputs(model, count);
  for (int row = 0; row < count; ++row) {
    std::ranges::copy(model.parameter_values(), inputs.parameters[row].begin());
    std::ranges::copy(model.start(), inputs.start[row].begin());
    inputs.parameters[row][parameter] = from + (to - from) * row / count;
  }
  return inputs;
}

Results solve_on(const Model& model, const CompiledModel& compiled, const OrbitOptions& options,
                 const Inputs& inputs) {
  return solve({model, options, compiled, traits_of(model)}, inputs, [](double) {});
}

void expect_same_bits(const Results& a, int row_a, const Results& b, int row_b) {
  for (std::size_t i = 0; i < a.columns.size(); ++i) {
    const auto bits = [i](const Results& results, int row) {
      return std::visit([row](const auto& table) { return bytes_of(table[row]); },
                        results.columns[i].table);
    };
    EXPECT_EQ(bits(a, row_a), bits(b, row_b)) << a.columns[i].name << " of row " << row_a;
  }
}

/// The engine's first tangent vectors, but for their signs.
Matrix first_basis(int n) {
  Matrix basis(n, n);
  for (int at = 0; at < n * n; ++at)
    basis(at % n, at / n) = kernel::generic_component(at / n, at % n);
  return qr_factors(basis).q;
}

/// The textbook method: Householder's QR at every step, from the kernel's own first vectors.
std::vector<double> reference_spectrum(Model model, std::span<const double> parameters, int steps,
                                       int count) {
  const int n = model.dimension();
  std::vector<NodeId> outputs = jacobian(model.graph, model.equations(), n);
  for (const NodeId equation : model.equations()) outputs.push_back(equation);
  Interpreter step(model.graph, outputs);
  Matrix basis = first_basis(n);
  std::vector<double> x = model.start();
  std::vector<double> exponents(count);
  for (int k = 0; k < steps; ++k) {
    const std::vector<double>& out = step({parameters, x, static_cast<double>(k)});
    x.assign(out.end() - n, out.end());
    const QrFactors factors = qr_factors(product(Matrix::Map(out.data(), n, n).transpose(), basis));
    basis = factors.q;
    for (int j = 0; j < count; ++j) exponents[j] += std::log(std::abs(factors.r(j, j))) / steps;
  }
  std::ranges::sort(exponents, std::greater());
  return exponents;
}

void expect_reference_spectra(const Model& model, int parameter, double from, double to,
                              int exponents) {
  const Inputs inputs = line_of_inputs(model, parameter, from, to);
  const OrbitOptions options =
      lasting({.length = 45}, {.samples = 3, .exponents = exponents, .stats = true});
  std::vector<Results> results;
  for (const CompiledModel& compiled : on_every_isa(model)) {
    results.push_back(solve_on(model, compiled, options, inputs));
  }
  for (int row = 0; row < inputs.count; ++row) {
    for (const Results& other : results) expect_same_bits(results[0], row, other, row);
    if (row % 7 != 0) continue;
    const std::vector<double> expected =
        reference_spectrum(model, inputs.parameters[row], 45, exponents);
    for (int j = 0; j < exponents; ++j) {
      EXPECT_NEAR(results[0].find("lyapunov")[row][j], expected[j], 1e-7) << "row " << row;
    }
  }
}

TEST(MapKernel, MatchesTheReferenceInThePlane) {
  expect_reference_spectra(load_model("holling2-death"), 4, 0.03, 0.09, 2);
}

TEST(MapKernel, MatchesTheReferenceInThreeDimensionsWithTime) {
  expect_reference_spectra(parse_model("par a=1\ninit "
                                       "x=0.3,y=0.1,z=0.2\nx(t+1)=3.7*x*(1-x)+y/"
                                       "50\ny(t+1)=sin(a*z+t)/2-x*y/2\nz(t+1)=exp(-x)*y+z/3",
                                       "m.ode"),
                           0, 1, 2, 3);
}

TEST(MapKernel, MatchesTheReferenceWithAPartialIllConditionedSpectrum) {
  expect_reference_spectra(
      parse_model("par r=4\nx1(t+1)=r*x1*(1-x1)+x6/99\nx[2..6](t+1)=(x[j]+x[j-1]^2)/[j]^3\ninit "
                  "x[1..6]=0.3",
                  "m.ode"),
      0, 3.7, 3.8, 5);
}

void expect_independence(const Model& model, const OrbitOptions& options, const Inputs& inputs) {
  const std::vector<CompiledModel> compiled = on_every_isa(model);
  const Results together = solve_on(model, compiled.back(), options, inputs);
  for (int row = 0; row < inputs.count; row += 2) {
    Inputs one(model, 1);
    one.start = inputs.start;
    std::ranges::copy(inputs.parameters[row], one.parameters[0].begin());
    expect_same_bits(together, row,
                     solve_on(model, compiled[row / 2 % compiled.size()], options, one), 0);
  }
}

TEST(MapKernel, GivesAnOrbitTheSameBitsAloneAndInABatch) {
  const Model model = load_model("holling2-death");
  expect_independence(
      model,
      lasting({.transient = 1001, .length = 3003}, {.samples = 7, .exponents = 2, .stats = true}),
      line_of_inputs(model, 4, 0, 0.9));
}

TEST(MapKernel, SettlesACurveWithTheSameBitsAloneAndInABatch) {
  const Model model = parse_model("par r\ninit x=0.4,y=0.4\nx(t+1)=r*x*(1-y)\ny(t+1)=x", "m.ode");
  const OrbitOptions options =
      lasting({.transient = 2000, .length = 7000}, {.length_is_final = false, .exponents = 2});
  const Inputs inputs = line_of_inputs(model, 0, 2.03, 2.15, 12);
  expect_independence(model, options, inputs);
  const Results results = solve_on(model, on_every_isa(model).back(), options, inputs);
  EXPECT_LT(std::ranges::min(std::span(results.find("measured_length").data(), inputs.count)),
            7000);
}

TEST(FlowKernel, GivesAnOrbitTheSameBitsAloneAndInABatch) {
  const Model model = load_model("leslie-gower");
  expect_independence(model,
                      lasting({.transient = 300, .length = 400, .max_steps = 1e6},
                              {.samples = 7, .exponents = 2, .stats = true}),
                      line_of_inputs(model, 2, 0.01, 0.15, 11));
}

TEST(Kernels, GiveTheSameBitsWithOneOrbitsVectorsSpreadOverTheLanes) {
  const Model ring = parse_model(
      "par r=3.9\nf(u)=r*u*(1-u)\nx1(t+1)=0.9*f(x1)+0.1*f(x7)\n"
      "x[2..7](t+1)=0.9*f(x[j])+0.1*f(x[j-1])\nx[1..7](0)=0.1*[j]",
      "m.ode");
  expect_independence(ring, lasting({.transient = 100, .length = 400}, {.exponents = 7}),
                      line_of_inputs(ring, 0, 3.8, 4, 8));
  const Model driven = parse_model(
      "par a=1\nx1'=a*heav(cos(2*t))-x1*x5\nx[2..9]'=x[j-1]^2-x[j]/[j]-x1*x[j]\ninit x[1..9]=0.6",
      "m.ode");
  // Nine vectors are orthogonalised only every few steps, for which a lane may have to wait.
  for (const int exponents : {5, 9}) {
    expect_independence(driven,
                        lasting({.transient = 5, .length = 20, .max_steps = 1e6},
                                {.samples = 3, .exponents = exponents, .stats = true}),
                        line_of_inputs(driven, 0, 0.5, 1.5, 8));
  }
}

/// The classical Runge-Kutta method in small steps on the state and its variational equations, with
/// Householder's QR after each.
std::vector<double> reference_flow_spectrum(Model model, std::span<const double> parameters,
                                            double length) {
  const int n = model.dimension();
  std::vector<NodeId> outputs = jacobian(model.graph, model.equations(), n);
  for (const NodeId equation : model.equations()) outputs.push_back(equation);
  Interpreter equations(model.graph, outputs);
  // The first column is the state, and the others are the tangent vectors.
  const auto rates = [&](const Matrix& y, double time) {
    const std::vector<double>& out =
        equations({parameters, {y.data(), model.variables.size()}, time});
    Matrix result = product(Matrix::Map(out.data(), n, n).transpose(), y);
    result.col(0) = Vector::Map(&out[static_cast<std::size_t>(n) * n], n);
    return result;
  };
  Matrix y(n, n + 1);
  y << Vector::Map(model.start().data(), n), first_basis(n);
  std::vector<double> exponents(n);
  constexpr int steps = 400;
  const double h = length / steps;
  for (int k = 0; k < steps; ++k) {
    const Matrix a = rates(y, k * h);
    const Matrix b = rates(y + h / 2 * a, (k + 0.5) * h);
    const Matrix c = rates(y + h / 2 * b, (k + 0.5) * h);
    y += h / 6 * (a + 2 * b + 2 * c + rates(y + h * c, (k + 1) * h));
    const QrFactors factors = qr_factors(y.rightCols(n));
    y.rightCols(n) = factors.q;
    for (int j = 0; j < n; ++j) exponents[j] += std::log(std::abs(factors.r(j, j))) / length;
  }
  std::ranges::sort(exponents, std::greater());
  return exponents;
}

TEST(FlowKernel, CarriesTangentVectorsAsTheReferenceDoes) {
  // Two variables, and five with a drive, which take the stepper's other path.
  for (const Model& model :
       {load_model("leslie-gower"),
        parse_model(
            "par a=1\nx1'=a*cos(2*t)-x1*x5\nx[2..5]'=x[j-1]^2-x[j]/[j]-x1*x[j]\ninit x[1..5]=0.6",
            "m.ode")}) {
    const Inputs inputs = line_of_inputs(model, 0, 0.5, 1.5, 11);
    const std::vector<double> expected = reference_flow_spectrum(model, inputs.parameters[10], 2);
    for (const CompiledModel& compiled : on_every_isa(model)) {
      const Results results = solve_on(
          model, compiled,
          lasting({.length = 2, .max_steps = 1e6}, {.exponents = model.dimension()}), inputs);
      for (int j = 0; j < model.dimension(); ++j) {
        EXPECT_NEAR(results.find("lyapunov")[10][j], expected[j], 1e-8) << compiled.isa->name;
      }
    }
  }
}

TEST(MapKernel, AlignsTwoVectorsAsTheirPlainProductDoes) {
  Model model = load_model("holling2-death");
  const Inputs inputs = line_of_inputs(model, 4, 0.03, 0.2);
  std::vector<NodeId> outputs = jacobian(model.graph, model.equations(), 2);
  for (const NodeId equation : model.equations()) outputs.push_back(equation);
  Interpreter step(model.graph, outputs);
  std::vector<Results> results;
  for (const CompiledModel& compiled : on_every_isa(model)) {
    results.push_back(
        solve_on(model, compiled, lasting({.length = 20}, {.switches = {"sali"}}), inputs));
  }
  for (int row = 0; row < inputs.count; ++row) {
    Matrix v = first_basis(2);
    std::vector<double> x = model.start();
    for (int k = 0; k < 20; ++k) {
      const std::vector<double>& out = step({inputs.parameters[row], x});
      x.assign(out.end() - 2, out.end());
      v = product(Matrix::Map(out.data(), 2, 2).transpose(), v).colwise().normalized();
    }
    EXPECT_NEAR(results[0].find("sali")[row][0],
                std::min((v.col(0) + v.col(1)).norm(), (v.col(0) - v.col(1)).norm()), 1e-10);
    for (const Results& other : results) expect_same_bits(results[0], row, other, row);
  }
}

TEST(Probes, FindAnOrbitThatAZeroHoldsOnAnUnstableSet) {
  // v stays at 0 beside chaos, and would grow at the rate a - 1, or by the factor a.
  for (const char* text :
       {"par a\ninit x=0.3\nx(t+1)=3.9*x*(1-x)\nv(t+1)=a*v",
        "par a\ninit x=3,y=4\nx'=y\ny'=7.5*cos(t)-y/20-x^3\nv'=(a-1)*v+max(0,sign(v))*x"}) {
    const Model model = parse_model(text, "m.ode");
    const CompiledModel compiled = load_kernel(arrange_formulas(model, -1), find_isa("auto"),
                                               default_cache_folder(), ignore_remark);
    const Results results =
        solve_on(model, compiled, lasting({.length = 1000, .max_steps = 1e6}, {.exponents = 1}),
                 line_of_inputs(model, 0, 0.5, 2.5, 2));
    EXPECT_EQ(results.find<std::uint16_t>("flags")[0][0], 0) << text;
    EXPECT_EQ(results.find<std::uint16_t>("flags")[1][0], trapped) << text;
  }
}

TEST(FlowKernel, HasOrderEight) {
  // With no predator the prey is logistic, and known in closed form.
  const Model model = load_model("leslie-gower");
  for (const CompiledModel& compiled : on_every_isa(model)) {
    const auto error_with = [&](int steps) {
      std::vector<double> constants(compiled.kernel->constants);
      compiled.kernel->prepare(model.parameter_values().data(), 1, constants.data());
      std::vector state{0.5, 0.0};
      alignas(64) std::array<std::byte, 1 << 16> scratch{};
      for (int k = 0; k < steps; ++k) {
        kernel::Bracket bracket{.step = 4.0 / steps};
        compiled.kernel->flow.locate({kernel::EventKind::output_time,
                                      1,
                                      &bracket,
                                      state.data(),
                                      constants.data(),
                                      {},
                                      scratch.data()});
      }
      return std::abs(state[0] - 10 / (1 + 19 * std::exp(-4.0)));
    };
    EXPECT_NEAR(std::log2(error_with(8) / error_with(16)), 8, 0.6) << compiled.isa->name;
  }
}

TEST(Solver, RestoresTheCallersSubnormals) {
  const Model model = load_model("holling2-death");
  static_cast<void>(solve_on(model, on_every_isa(model)[0], lasting({.length = 10}, {}),
                             line_of_inputs(model, 4, 0, 1)));
  volatile double tiny = 1e-300;
  EXPECT_GT(tiny * 1e-10, 0);
}

}  // namespace
}  // namespace orbitscan
