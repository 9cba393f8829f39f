#include "engine/equilibria/equilibria.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

/// Relative: two points of cycles are the same. Rounding smears a degenerate one much more.
constexpr double same_cycle_point = 1e-8;
constexpr double same_degenerate_point = 1e-4;
/// The work of a search, in operations on intervals: at one point of a chart, alone, and alone for
/// cycles, of which there are many.
constexpr double chart_work = 1e5;
constexpr double single_work = 2e6;
constexpr double cycle_work = 5e6;

Equilibrium describe(System& system, const Zero& zero, std::vector<Vector> points,
                     const EquilibriumSearch& search) {
  Equilibrium result{std::move(points),
                     sorted_eigenvalues(system.evaluate(zero.state).jacobian, system.is_map),
                     {}};
  if (zero.degenerate) {
    // The zero is known only to the root of the rounding error, and so is its neutral eigenvalue.
    const Complex neutral = system.is_map ? 1 : 0;
    Complex& nearest = *std::ranges::min_element(result.eigenvalues, {},
                                                 [&](Complex z) { return std::abs(z - neutral); });
    if (nearest.imag() == 0) nearest = neutral;
  }
  result.type =
      zero.degenerate ? Stability::non_hyperbolic : stability_of(result.eigenvalues, system.is_map);
  if (system.is_map) return result;

  result.is_flow_sink = result.type == Stability::sink;
  if (result.type != Stability::non_hyperbolic) {
    result.steps = analyse_steps(result.eigenvalues, search.scheme);
  }
  if (search.scheme == Scheme::none) return result;
  result.flow_eigenvalues = result.eigenvalues;
  result.eigenvalues = scheme_multipliers(result.flow_eigenvalues, search.scheme, search.step);
  result.type = zero.degenerate ? result.type : stability_of(result.eigenvalues, true);
  return result;
}

}  // namespace

Equilibria find_equilibria(System& system, const EquilibriumSearch& search,
                           const std::function<void()>& on_progress) {
  const SearchResult searched =
      find_zeros(system, search.box, search.guess, search.budget, on_progress);
  Equilibria result{{}, searched.coverage, searched.has_continuum};
  std::vector<Vector> seen;
  for (const Zero& zero : searched.zeros) {
    std::vector<Vector> points = system.cycle(zero.state);
    double size = 0;
    for (const Vector& point : points) size = std::max(size, point.norm());
    const auto is_here = [&](const Vector& x) {
      return system.difference(x, zero.state).norm() <=
             (zero.degenerate ? same_degenerate_point : same_cycle_point) * size;
    };
    if (std::any_of(points.begin() + 1, points.end(), is_here) ||
        std::ranges::any_of(seen, is_here)) {
      continue;
    }
    seen.insert(seen.end(), points.begin() + 1, points.end());
    result.found.push_back(describe(system, zero, std::move(points), search));
  }
  return result;
}

int search_budget(const System& system, bool one_of_many) {
  const double n =
      system.at_rest() != nullptr && system.period == 1 ? system.at_rest()->dimension() : system.n;
  const double pieces = (one_of_many         ? chart_work
                         : system.period > 1 ? cycle_work
                                             : single_work) /
                        (system.period * (8 + 2 * n * n + n * n * n / 2));
  return static_cast<int>(std::max(pieces, 1.0));
}

}  // namespace orbitscan
