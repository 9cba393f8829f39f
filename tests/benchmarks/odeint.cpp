// The baseline for flows: scalar Boost.Odeint (Fehlberg 7(8), its fastest at these tolerances) with
// hand-written variational equations, on OpenMP threads.
//
//   odeint MODEL TOLERANCE TRANSIENT LENGTH < points
//
// Each point is two doubles. It writes each point's final state and exponents.
#include <array>
#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/stepper/generation.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_fehlberg78.hpp>
#include <cmath>
#include <string>
#include <vector>

#include "raw_io.hpp"

namespace {

namespace odeint = boost::numeric::odeint;

/// A state of `n` variables is followed by as many tangent vectors as there is room for.
struct Lorenz {
  static constexpr std::size_t n = 3;
  static constexpr std::array<double, n> start{1, 1, 1};
  static constexpr double interval = 0.5;
  double rho, unused;

  template <std::size_t Size>
  void operator()(const std::array<double, Size>& s, std::array<double, Size>& rate,
                  double /*t*/) const {
    rate[0] = 10 * (s[1] - s[0]);
    rate[1] = s[0] * (rho - s[2]) - s[1];
    rate[2] = s[0] * s[1] - 8.0 / 3 * s[2];
    for (std::size_t v = n; v < Size; v += n) {
      rate[v] = 10 * (s[v + 1] - s[v]);
      rate[v + 1] = (rho - s[2]) * s[v] - s[v + 1] - s[0] * s[v + 2];
      rate[v + 2] = s[1] * s[v] + s[0] * s[v + 1] - 8.0 / 3 * s[v + 2];
    }
  }
};

struct LeslieGower {
  static constexpr std::size_t n = 2;
  static constexpr std::array<double, n> start{0.5, 0.5};
  static constexpr double interval = 10;
  double b1, r2;

  template <std::size_t Size>
  void operator()(const std::array<double, Size>& s, std::array<double, Size>& rate,
                  double /*t*/) const {
    const double p = 1 / (s[0] + 0.6);
    const double q = 1 / (s[0] + 0.3);
    const double prey = 1 - b1 * s[0] - 5 * s[1] * p;
    const double predator = r2 - 3 * s[1] * q;
    rate[0] = s[0] * prey;
    rate[1] = s[1] * predator;
    for (std::size_t v = n; v < Size; v += n) {
      rate[v] = (prey + s[0] * (5 * s[1] * p * p - b1)) * s[v] - 5 * s[0] * p * s[v + 1];
      rate[v + 1] = 3 * s[1] * s[1] * q * q * s[v] + (predator - 3 * s[1] * q) * s[v + 1];
    }
  }
};

/// Morris and Lecar's neuron, over its current and the rate of its potassium gate.
struct MorrisLecar {
  static constexpr std::size_t n = 2;
  static constexpr std::array<double, n> start{-20, 0.1};
  static constexpr double interval = 20;
  double current, phi;

  template <std::size_t Size>
  void operator()(const std::array<double, Size>& s, std::array<double, Size>& rate,
                  double /*t*/) const {
    const double calcium = std::tanh((s[0] + 1.2) / 18);
    const double potassium = std::tanh((s[0] - 2) / 30);
    const double speed = phi * std::cosh((s[0] - 2) / 60);
    const double gap = (1 + potassium) / 2 - s[1];
    rate[0] =
        (current - 2 * (s[0] + 60) - 2.2 * (1 + calcium) * (s[0] - 120) - 8 * s[1] * (s[0] + 84)) /
        20;
    rate[1] = speed * gap;
    if constexpr (Size > n) {
      const double own =
          -(2 + 2.2 * (1 + calcium + (1 - calcium * calcium) * (s[0] - 120) / 18) + 8 * s[1]) / 20;
      const double on_gate =
          (speed * (1 - potassium * potassium) + phi * std::sinh((s[0] - 2) / 60) * gap) / 60;
      for (std::size_t v = n; v < Size; v += n) {
        rate[v] = own * s[v] - 0.4 * (s[0] + 84) * s[v + 1];
        rate[v + 1] = on_gate * s[v] - speed * s[v + 1];
      }
    }
  }
};

/// Gram-Schmidt on the vectors after the state, adding the logarithm of each length to `sums`.
void orthonormalise(double* vectors, std::size_t n, double* sums) {
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t k = 0; k <= j; ++k) {
      double along = 0;
      for (std::size_t i = 0; i < n; ++i) along += vectors[j * n + i] * vectors[k * n + i];
      if (k == j) sums[j] += std::log(along) / 2;
      for (std::size_t i = 0; i < n; ++i) {
        double& entry = vectors[j * n + i];
        entry = k < j ? entry - along * vectors[k * n + i] : entry / std::sqrt(along);
      }
    }
  }
}

template <class Flow>
std::array<double, 2 * Flow::n> solve(const Flow& flow, double tolerance, double transient,
                                      double length) {
  constexpr std::size_t n = Flow::n;
  using State = std::array<double, n>;
  using Extended = std::array<double, n*(n + 1)>;
  State x = Flow::start;
  odeint::integrate_adaptive(
      odeint::make_controlled<odeint::runge_kutta_fehlberg78<State>>(tolerance, tolerance), flow, x,
      0.0, transient, 0.01);

  Extended y{};
  for (std::size_t i = 0; i < n; ++i) {
    y[i] = x[i];
    y[n + i * n + i] = 1;
  }
  std::array<double, 2 * n> result{};
  auto stepper =
      odeint::make_controlled<odeint::runge_kutta_fehlberg78<Extended>>(tolerance, tolerance);
  double last = 0;
  double step = 0.01;
  for (double t = 0; length - t > 1e-12;) {
    step = std::min(step, length - t);
    stepper.try_step(flow, y, t, step);
    if (t - last < Flow::interval && length - t > 1e-12) continue;
    orthonormalise(&y[n], n, &result[n]);
    last = t;
  }
  for (std::size_t i = 0; i < n; ++i) {
    result[i] = y[i];
    result[n + i] /= length;
  }
  return result;
}

template <class Flow>
void write_solutions(const std::vector<std::string>& arguments) {
  const std::vector flows = read_rows<Flow>();
  const std::array numbers{std::stod(arguments[1]), std::stod(arguments[2]),
                           std::stod(arguments[3])};
  std::vector<std::array<double, 2 * Flow::n>> results(flows.size());
#pragma omp parallel for schedule(dynamic)
  for (std::size_t i = 0; i < flows.size(); ++i) {
    results[i] = solve(flows[i], numbers[0], numbers[1], numbers[2]);
  }
  write_rows(results);
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.size() != 4) return 2;
  if (arguments[0] == "lorenz") write_solutions<Lorenz>(arguments);
  if (arguments[0] == "leslie-gower") write_solutions<LeslieGower>(arguments);
  if (arguments[0] == "morris-lecar") write_solutions<MorrisLecar>(arguments);
}
