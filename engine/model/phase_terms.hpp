// The terms of a flow's equations that depend on one phase alone, and could hide a pulse.
//
// A phase is a variable, or a weighted sum of a few variables and the time, as in cos(a - b) or
// exp(-(t - last)^2). Its terms are treated as terms in t are (time_terms.hpp).
#pragma once

#include "engine/model/model.hpp"
#include "engine/model/time_terms.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {

/// By variable, or `kernel::Landmark::time`: a formula of the parameters.
using Weights = std::map<int, NodeId>;

struct PhaseTerm {
  Weights weights;
  NodeId phase = -1;     ///< their sum
  NodeId rate = -1;      ///< of that
  double wrap = 0;       ///< if it is one angle
  double direction = 1;  ///< the phase is this times the term's t, which is never negative
  TimeTerm term;
};

/// Those that are periodic in their phase; and all of an angle, or of a phase whose rate does not
/// depend on the state.
std::vector<PhaseTerm> phase_terms(Graph& graph, const Model& flow);

/// Where the term is narrow. Unless it is periodic, its t is searched up to `reach`.
std::vector<kernel::Landmark> landmarks_of(const Graph& graph, const PhaseTerm& phase,
                                           std::span<const double> parameters, double reach);

}  // namespace orbitscan
