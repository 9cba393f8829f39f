// The syntax of a formula, read into postfix order. Names are not looked up here.
#pragma once

#include <string>
#include <vector>

#include "engine/model/tokens.hpp"

namespace orbitscan {

struct Term {
  enum class Kind {
    number,
    name,
    negation,
    binary,  ///< `text` is the operator
    call,    ///< of `text` with `count` arguments; `if` is a call with three
    sum,     ///< follows its two limits; the next `count` terms are its body
    shift,   ///< follows its offset; `text` is the name that it counts from
  };
  Kind kind = Kind::number;
  std::string text;
  double value = 0;
  int count = 0;
  Place place = 0;

  bool operator==(const Term&) const = default;
};

using Formula = std::vector<Term>;

/// Reads a formula that runs to the end of the line. Where XPPAUT's precedence and that of
/// mathematics disagree, as in `3-1>1`, it is refused with both readings.
Formula parse_formula(Tokens& tokens);

}  // namespace orbitscan
