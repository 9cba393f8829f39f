// What the check of a delayed flow's past means for its verdict, and for the nodes that it needs.
#pragma once

#include "engine/classify/answer.hpp"

namespace orbitscan {

/// The nodes that a job is first tried with.
constexpr int first_nodes = 16;

/// Whether the orbit is an artefact of the nodes, or its regime hangs on exponents that are.
Answer lacks_nodes(const Evidence& evidence);

/// How many of the leading exponents the nodes resolve. The past must have been checked.
int resolved_exponents(const Evidence& evidence);

/// Up to a multiple of 4, so that like jobs share a kernel.
int rounded_nodes(double nodes);

/// The nodes that would bring an `error` down to the `aim`, by a guess that is at most twice the
/// present `nodes`.
int nodes_to_reach(double aim, double error, int nodes);

/// Those to try, for the orbit and all its exponents; the present ones if they will do.
int nodes_to_try(const Evidence& evidence);

}  // namespace orbitscan
