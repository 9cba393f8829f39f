// Turns a model with delays into one without, whose further variables hold the past.
//
// A map keeps each of its earlier values. A flow keeps the past of a variable x over a span L at
// the nodes u_j = x(t - s_j L), where the s_j are Chebyshev's points. Each node moves with the
// slope of the polynomial through them all, and a delayed value is read off that polynomial. This
// is from Breda, Diekmann, Gyllenberg, Scarabel and Vermiglio, "Pseudospectral discretization of
// nonlinear delay equations: new prospects for numerical bifurcation analysis", 2016.
//
// The nodes of a flow's angle hold u_j - x, so that they do not jump when it wraps. In a scan,
// those of a population whose ratios matter hold ln(u_j / x), and so follow it through any trough.
// Others do not, since a crash is a sharp corner in the logarithm.
#pragma once

#include "engine/model/model.hpp"

namespace orbitscan {

/// The Op::delay nodes in the `roots`, operands first.
std::vector<NodeId> delay_terms(const Graph& graph, const std::vector<NodeId>& roots);

bool has_delays(const Model& model);

/// A flow's rates, in which each delayed value is a component of the tangent.
struct DelayedRates {
  /// Before or after it has been given its pasts.
  explicit DelayedRates(const Model& flow);

  Graph graph;
  std::vector<NodeId> rates;
  std::vector<int> variables;  ///< [component]
  std::vector<NodeId> lags;
};

/// The parameter of a scan's flow that says whether an orbit starts from the model's history.
constexpr std::string_view history_parameter = "(history)";

/// Rewrites the delay of a formula, which substitutions leave, as the formula of delayed variables.
void delay_only_variables(Model& model);

/// The variables' ranges of lags must be filled in. A flow gets so many `nodes` for each.
///
/// A polynomial cannot hold a history that jumps at t = 0, as XPPAUT's often does. So a flow reads
/// its history from the formula, if the parameter `uses_history` is given and is not 0.
Model with_pasts(Model model, int nodes, int uses_history = -1);

/// Fills in the hidden variables of a `start`: from the history in a map, and in a flow as at rest.
void start_pasts(const Model& model, std::span<const double> parameters, std::span<double> start);

/// The same where the state has always been as it is.
void rest_pasts(const Model& model, std::span<double> state);

}  // namespace orbitscan
