// The values on `par`, `number` and `init` lines, of which XPPAUT reads only the leading number.
#pragma once

#include "engine/model/formula.hpp"
#include "engine/model/problems.hpp"

namespace orbitscan {

struct WrittenValue {
  double number = 0;  ///< as XPPAUT reads it
  std::string text;   ///< empty if it is just that number
  Formula formula;    ///< empty if the text is none
  Place place = 0;
};

/// As C's atof has it: 0 if there is none.
double leading_number(std::string_view text);

/// Reads up to the next item of the `line`.
WrittenValue read_value(const Line& line, Tokens& tokens);

/// The value of `name`, given that of its formula, or NaN. If the readings differ, the
/// `choice` settles it.
double settle_value(const Source& source, const Token& name, const WrittenValue& written,
                    double of_formula, ReadingChoice& choice, Problems& problems);

}  // namespace orbitscan
