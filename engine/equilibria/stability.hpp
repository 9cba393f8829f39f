// The type of an equilibrium, and the step sizes at which a scheme's map keeps or changes it.
#pragma once

#include <array>
#include <complex>
#include <string_view>
#include <vector>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/model/discretize.hpp"

namespace orbitscan {

using Complex = std::complex<double>;
using Eigenvalues = std::vector<Complex>;

/// The codes are in result files, where 0 is an empty place.
enum class Stability : std::uint8_t { none, sink, saddle, source, non_hyperbolic, undecided };
constexpr std::array<std::string_view, 6> stability_names{"none",   "sink",           "saddle",
                                                          "source", "non-hyperbolic", "undecided"};

/// Positive where a mode grows: the real part for a flow, the modulus less 1 for a map.
double growth_of(Complex eigenvalue, bool is_map);

/// The fastest growing first; of a complex pair, the one with a positive imaginary part.
Eigenvalues sorted_eigenvalues(const Matrix& jacobian, bool is_map);

/// A growth within 1e-10 of 0, for a flow relative to the largest eigenvalue, is non-hyperbolic.
Stability stability_of(const Eigenvalues& eigenvalues, bool is_map);

/// The multipliers of a scheme's map at an equilibrium with these eigenvalues, sorted.
Eigenvalues scheme_multipliers(const Eigenvalues& eigenvalues, Scheme scheme, double step);

struct StepRange {
  double from = 0;
  double to = 0;  ///< infinite for the last
  Stability type = Stability::none;
};

struct StepAnalysis {
  std::vector<StepRange> ranges;
  double critical = 0;       ///< where the first range ends
  std::string_view lost_by;  ///< "flip", "neimark-sacker" or "multiplier +1"
};

/// For a hyperbolic equilibrium. The edges of the ranges are the roots of |R(h mu)| = 1, where R is
/// the scheme's stability polynomial; for Euler's scheme, h = -2 Re(mu) / |mu|^2.
StepAnalysis analyse_steps(const Eigenvalues& eigenvalues, Scheme scheme);

}  // namespace orbitscan
