#include "engine/equilibria/stability.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

/// A growth that rounding error cannot give; for a flow, relative to the largest eigenvalue.
constexpr double hyperbolic_growth = 1e-10;
/// Relative: two critical steps are the same, as those of a repeated eigenvalue are.
constexpr double same_step = 1e-12;
/// A multiplier of modulus 1 with a smaller imaginary part is real.
constexpr double real_multiplier = 1e-9;

/// R is the Taylor polynomial of exp of this degree.
int degree_of(Scheme scheme) { return scheme == Scheme::rk4 ? 4 : scheme == Scheme::heun ? 2 : 1; }

void sort_by_growth(Eigenvalues& values, bool is_map) {
  std::ranges::sort(values, std::greater(),
                    [is_map](Complex z) { return std::pair(growth_of(z, is_map), z.imag()); });
}

/// The positive steps at which one eigenvalue's multiplier has modulus 1.
std::vector<double> neutral_steps(Complex eigenvalue, int degree) {
  // (|R(s u)|^2 - 1) / s as a polynomial in s, for the unit eigenvalue u.
  std::vector<Complex> terms{1};
  for (int k = 1; k <= degree; ++k) {
    terms.push_back(terms.back() * (eigenvalue / std::abs(eigenvalue)) / static_cast<double>(k));
  }
  Vector polynomial = Vector::Zero(2L * degree);
  for (int a = 0; a <= degree; ++a) {
    for (int b = a == 0 ? 1 : 0; b <= degree; ++b) {
      polynomial[a + b - 1] += (terms[a] * std::conj(terms[b])).real();
    }
  }
  const long order = polynomial.size() - 1;
  Matrix companion = Matrix::Zero(order, order);
  for (long k = 0; k < order; ++k) {
    companion(k, order - 1) = -polynomial[k] / polynomial[order];
    if (k > 0) companion(k, k - 1) = 1;
  }
  std::vector<double> steps;
  for (const Complex root : eigenvalues(companion)) {
    double s = root.real();
    if (root.imag() != 0) continue;
    for (int polish = 0; polish < 3; ++polish) {
      double value = 0;
      double slope = 0;
      for (long k = order; k >= 0; --k) {
        slope = slope * s + value;
        value = value * s + polynomial[k];
      }
      if (slope != 0) s -= value / slope;
    }
    if (s > 0) steps.push_back(s / std::abs(eigenvalue));
  }
  return steps;
}

Stability type_by_counts(std::ptrdiff_t growing, std::ptrdiff_t all) {
  return growing == 0 ? Stability::sink : growing == all ? Stability::source : Stability::saddle;
}

}  // namespace

double growth_of(Complex eigenvalue, bool is_map) {
  return is_map ? std::abs(eigenvalue) - 1 : eigenvalue.real();
}

Eigenvalues sorted_eigenvalues(const Matrix& jacobian, bool is_map) {
  const Eigen::VectorXcd found = eigenvalues(jacobian);
  Eigenvalues values(found.begin(), found.end());
  if (found.allFinite()) sort_by_growth(values, is_map);
  return values;
}

Stability stability_of(const Eigenvalues& eigenvalues, bool is_map) {
  double scale = is_map ? 1 : 0;
  for (const Complex z : eigenvalues) scale = is_map ? 1 : std::max(scale, std::abs(z));
  const auto is_hyperbolic = [&](Complex z) {
    return std::abs(growth_of(z, is_map)) > hyperbolic_growth * scale;
  };
  if (!std::ranges::all_of(eigenvalues, is_hyperbolic)) return Stability::non_hyperbolic;
  return type_by_counts(
      std::ranges::count_if(eigenvalues, [&](Complex z) { return growth_of(z, is_map) > 0; }),
      std::ssize(eigenvalues));
}

Eigenvalues scheme_multipliers(const Eigenvalues& eigenvalues, Scheme scheme, double step) {
  Eigenvalues multipliers;
  for (const Complex z : eigenvalues) {
    Complex value = 1;
    for (int k = degree_of(scheme); k >= 1; --k) value = 1.0 + value * z * (step / k);
    multipliers.push_back(value);
  }
  if (std::ranges::none_of(multipliers, [](Complex z) { return std::isnan(z.real()); })) {
    sort_by_growth(multipliers, true);
  }
  return multipliers;
}

StepAnalysis analyse_steps(const Eigenvalues& eigenvalues, Scheme scheme) {
  std::vector<std::pair<double, Complex>> edges;
  for (const Complex z : eigenvalues) {
    if (z.imag() < 0) continue;
    for (const double step : neutral_steps(z, degree_of(scheme))) edges.emplace_back(step, z);
  }
  std::ranges::sort(edges, {}, [](const auto& edge) { return edge.first; });
  edges.emplace_back(HUGE_VAL, 0);

  StepAnalysis analysis;
  double from = 0;
  for (const auto& [to, eigenvalue] : edges) {
    if (to - from <= same_step * from) continue;
    const Eigenvalues inside =
        scheme_multipliers(eigenvalues, scheme, std::isfinite(to) ? (from + to) / 2 : 2 * from + 1);
    const Stability type =
        type_by_counts(std::ranges::count_if(inside, [](Complex z) { return std::abs(z) > 1; }),
                       std::ssize(inside));
    if (analysis.ranges.empty() || analysis.ranges.back().type != type) {
      analysis.ranges.push_back({from, to, type});
    }
    from = analysis.ranges.back().to = to;
  }
  analysis.critical = analysis.ranges[0].to;
  const Complex multiplier = scheme_multipliers({edges[0].second}, scheme, edges[0].first)[0];
  analysis.lost_by = std::abs(multiplier.imag()) > real_multiplier ? "neimark-sacker"
                     : multiplier.real() < 0                       ? "flip"
                                                                   : "multiplier +1";
  return analysis;
}

}  // namespace orbitscan
