// From a model file's text to its statements, up to `done`: comments dropped, continued lines
// joined.
#pragma once

#include <vector>

#include "engine/model/problems.hpp"

namespace orbitscan {

struct ModelLines {
  std::vector<Line> statements;
  std::vector<Line> hints;  ///< what follows "#:"
};

ModelLines split_into_statements(const Source& source, Problems& problems);

}  // namespace orbitscan
