// The multipliers of a cycle: the eigenvalues of the product of the Jacobians around it.
#pragma once

#include <algorithm>
#include <bit>
#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/algebra/feedback_loops.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {

/// Jacobians of n rows, each stored column by column, in the order in which they are applied.
struct JacobianChain {
  std::span<const double> entries;
  int n = 0;

  [[nodiscard]] int length() const { return static_cast<int>(entries.size()) / (n * n); }
};

/// A product as `entries` times 2^`exponent`, so that no length of cycle overflows it.
struct ScaledProduct {
  std::vector<double> entries;
  long exponent = 0;

  /// The product itself, which may overflow or underflow.
  [[nodiscard]] std::vector<double> unscaled() &&;
};

ScaledProduct multiply_chain(JacobianChain chain);

/// 0 or infinite beyond the range of a double.
inline double power_of_two(long long exponent) {
  return std::bit_cast<double>(static_cast<std::uint64_t>(std::clamp(exponent + 1023, 0LL, 2047LL))
                               << 52);
}

struct LogMultipliers {
  std::vector<double> logs;  ///< of the moduli, descending; NaN if a Jacobian is not finite
  bool resolved = true;      ///< otherwise several of the smallest are known only by their sum
};

/// Small multipliers are lost in the rounding error of the product. In two dimensions the second
/// comes from the determinants. In three, cofactors part them if they can. Otherwise QR
/// factorisations around the cycle part the multipliers into groups of like size (the periodic
/// Schur form), and only those groups are multiplied out. What is lost even in a single Jacobian
/// comes from the determinants too, if it is only one multiplier of its feedback loop.
LogMultipliers log_multipliers(JacobianChain chain);

/// With their angles as imaginary parts, from the periodic Schur form alone. All are NaN if one is.
std::vector<std::complex<double>> complex_log_multipliers(JacobianChain chain);

/// The moduli from the `product` alone, which is far quicker. Returns false if it cannot tell them.
bool log_multipliers_of_product(std::span<const double> product,
                                const kernel::ProductScales& scales, std::span<double> logs);

/// Of its modulus. It is quick, but rounding in the product may spoil it.
double log_of_largest_eigenvalue(const ScaledProduct& product, int n);

std::vector<FeedbackLoop> feedback_loops_of(JacobianChain chain);
/// Those of the chain of one loop's own blocks.
std::vector<double> entries_within(JacobianChain chain, const FeedbackLoop& loop);

}  // namespace orbitscan
