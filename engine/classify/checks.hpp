// Ways in which a result misleads although its regime stands. They only set flags.
#pragma once

#include "engine/classify/answer.hpp"
#include "engine/classify/reason.hpp"

namespace orbitscan {

/// An orbit whose regime is decided.
struct Decided {
  const Evidence& evidence;
  Regime regime;
  const InvariantSet* set;  ///< the source of its exponents, if they are exact
  bool is_at_rest;
};

struct Check {
  Doubt doubt;
  Answer (*fails)(const Decided&);
};

std::span<const Check> all_checks();

}  // namespace orbitscan
