// From a model file's text to its statements: comments dropped, continued lines joined, and arrays
// written out, up to `done`.
#pragma once

#include <vector>

#include "engine/model/source.hpp"

namespace orbitscan {

struct ModelLines {
  std::vector<Line> statements;
  std::vector<Line> hints;  ///< what follows "#:"
};

ModelLines split_into_statements(const Source& source);

}  // namespace orbitscan
