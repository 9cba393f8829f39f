// Has an orbit of a flow come to rest, and does the equilibrium hold it?
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

namespace orbitscan {

/// The rates at `state`, and their Jacobian, column by column.
using FlowRates = std::function<void(const double* state, double* rates, double* jacobian)>;

struct RestPoint {
  std::vector<double> state;
  std::vector<double> exponents;  ///< the real parts of the eigenvalues, descending
  double distance = 0;            ///< of the orbit from it, relative to the variables' sizes
  bool exact = false;             ///< every rate is exactly 0 at the orbit's own state
  bool repels = false;
  /// It attracts, and the orbit is near enough that the linear terms decide; or it is neutral, as
  /// on a line of equilibria, and the orbit would not leave it in `duration`.
  bool holds = false;
};

/// The equilibrium within 1% of `state`, by Newton's method, if there is one.
std::optional<RestPoint> find_rest_point(const FlowRates& rates, std::span<const double> state,
                                         std::span<const double> sizes, double duration);

}  // namespace orbitscan
