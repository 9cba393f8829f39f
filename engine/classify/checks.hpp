// Ways in which a result misleads although its regime stands. They only set flags.
#pragma once

#include "engine/classify/answer.hpp"
#include "engine/classify/reason.hpp"

namespace orbitscan {

/// An orbit whose regime is decided.
struct Decided {
  const Evidence& evidence;
  Regime regime;
  const InvariantSet* set;   ///< the source of its exponents, if they are exact
  const Spectrum* spectrum;  ///< or else if they were measured
  bool is_at_rest;
};

struct Check {
  Doubt doubt;
  Answer (*fails)(const Decided&);
};

std::span<const Check> all_checks();

/// An orbit can be caught, by its start or by rounding, in a set that it would leave after any
/// nudge: a species at exactly 0 that could invade, or twins in exact step that would part.
Answer is_trapped(const Evidence& evidence);

/// Whether an orbit that escaped or gave NaN does not with shorter steps.
Answer is_lost_by_error(const Evidence& evidence);

}  // namespace orbitscan
