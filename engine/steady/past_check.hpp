// Checks that the nodes of a flow with delays resolve what continuation has found with them.
#pragma once

#include "engine/continuation/diagram.hpp"
#include "engine/job/steady_job.hpp"

namespace orbitscan {

/// The `outputs`, and then for each past of a flow: its variable, and its last two Chebyshev
/// coefficients. All are linear in the `state`, so a cycle's ranges of them are found together.
Vector with_tails(const Model& model, const Vector& state, const Vector& outputs);

struct NodesWanted {
  int for_answers = 0;  ///< so that nothing is cut
  int for_digits = 0;
};

/// Cuts out of the `diagram` what is not resolved, and leaves a stall there. It also drops the
/// tails, and all but the leading modes. The `job`'s equations have their pasts, and so have the
/// sites.
NodesWanted cut_unresolved(const SteadyJob& job, int modes, Diagram& diagram);

}  // namespace orbitscan
