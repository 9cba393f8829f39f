// The syntax of a formula, read into postfix order. Names are not looked up here.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/model/model.hpp"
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

struct ReadingChoice {
  std::optional<Reading> wanted;  ///< with none, what has two readings is refused
  bool mattered = false;
};

/// Reads a formula that runs to the end of the line. XPPAUT's precedence and that of mathematics
/// can disagree, as in `3-1>1`.
Formula parse_formula(Tokens& tokens, ReadingChoice& choice);

}  // namespace orbitscan
