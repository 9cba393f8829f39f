// Has an orbit of a flow come to rest, and does the equilibrium capture it?
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "engine/classify/evidence.hpp"
#include "engine/classify/metric.hpp"

namespace orbitscan {

/// The rates at `state`, and their Jacobian, column by column.
using FlowRates = std::function<void(const double* state, double* rates, double* jacobian)>;

/// The equilibrium within 1% of `state`, by Newton's method, if there is one. Its exponents are the
/// real parts of the eigenvalues. A neutral one, as on a line of equilibria, captures an orbit that
/// would not leave it in `duration`.
std::optional<InvariantSet> find_rest_point(const FlowRates& rates, std::span<const double> state,
                                            const Metric& metric, double duration);

}  // namespace orbitscan
