// Writes out XPPAUT's arrays: a line with a range such as x[1..50], and a %[1..50] block of lines.
#pragma once

#include "engine/model/problems.hpp"

namespace orbitscan {

/// The statements with every index in brackets replaced by its value.
std::vector<Line> write_out_arrays(const Source& source, const std::vector<Line>& statements,
                                   Problems& problems);

}  // namespace orbitscan
