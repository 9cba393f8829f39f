// A model in which a population can get as scarce as it likes, and still recover.
//
// Above a threshold T, a population x is its own coordinate q. Below it, q = T / (1 + L), where
// L = ln(T / x) is its depth. So q is a plain double, which has the sign of x, is 0 only where x
// is, and is as negligible as x in any distance. The engine needs no other treatment for it.
#pragma once

#include <span>

#include "engine/model/model.hpp"

namespace orbitscan {

/// A map's population goes no deeper. Beyond it, ratios of populations would have no digits left.
constexpr double deepest = 1e12;
/// One that a single step takes below this depth is 0. Held at the other, it would seem to recover
/// from an enemy that was held there too.
constexpr double bottomless = 1e50;

/// What becomes of a population in the run, which decides how tangent vectors see it.
enum class Fate : std::uint8_t {
  lives,  ///< they carry a change of q, which does not underflow in a trough
  dies,   ///< they carry a change of x, and so measure the rate at which it falls
  /// It reaches 0 in finite time, and so does every orbit nearby: its exponent is minus infinity.
  /// In a flow it is given a decay rate in place of that, which the engine takes out afterwards.
  is_wiped_out,
};

/// The places of the parameters that such a model has after its own.
struct LogParameters {
  explicit LogParameters(const Model& model)
      : own(model.parameters.size()), variables(model.variables.size()) {}

  /// T; 0 for a variable that is left as it is.
  [[nodiscard]] std::size_t threshold(std::size_t i) const { return own + i; }
  [[nodiscard]] std::size_t fate(std::size_t i) const { return own + variables + i; }
  [[nodiscard]] std::size_t decay_rate() const { return own + 2 * variables; }
  /// No equation uses this one: 1 if the fate of a scarce population is open when the run ends.
  [[nodiscard]] std::size_t is_recovering() const { return decay_rate() + 1; }
  [[nodiscard]] std::size_t count() const { return is_recovering() + 1; }

  std::size_t own;
  std::size_t variables;
};

/// Whether the model is small enough: at most 100 variables, and 15,000 operations in its Jacobian;
/// a quarter of that if it can slide, and a tenth of either for stiff steps.
bool can_take_logarithms(const Model& model, bool is_stiff = false);

struct LogFormulas {
  std::vector<NodeId> equations;
  std::vector<NodeId> jacobian;      ///< row by row
  std::vector<NodeId> observations;  ///< other formulas of the state, whose values stay the same
  /// For stiff steps. The plain formulas have only df/dt here. Those in logarithms have the
  /// equations' own Jacobian, which takes no account of fates, and then df/dt.
  std::vector<NodeId> stiff_jacobian = {};
  // Of a flow with surfaces: see surfaces.hpp.
  std::vector<NodeId> changes = {};  ///< of observations, along a tangent vector
  std::vector<NodeId> reset = {};
  std::vector<NodeId> reset_changes = {};
};

/// The `plain` formulas of the `model`, in those coordinates.
LogFormulas in_logarithms(Graph& graph, const Model& model, const LogFormulas& plain);

}  // namespace orbitscan
