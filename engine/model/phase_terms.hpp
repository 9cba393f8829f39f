// The terms of a flow's equations that depend on one phase or clock alone, and could hide a pulse.
//
// They are treated as terms in t are (time_terms.hpp), with that variable in the place of the time.
#pragma once

#include "engine/model/model.hpp"
#include "engine/model/time_terms.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {

struct PhaseTerm {
  int variable = 0;
  double direction = 1;  ///< the variable is this times the term's t, which is never negative
  TimeTerm term;
};

/// Those that are periodic in a variable; and all of an angle, or of a variable whose rate does not
/// depend on the state.
std::vector<PhaseTerm> phase_terms(Graph& graph, const Model& flow);

/// Where the term is narrow. Unless it is periodic, its t is searched up to `reach`.
std::vector<kernel::Landmark> landmarks_of(const Graph& graph, const PhaseTerm& phase,
                                           std::span<const double> parameters, double reach);

}  // namespace orbitscan
