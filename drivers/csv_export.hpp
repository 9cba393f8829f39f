// A result as a table of comma-separated values. docs/files.md describes its rows and columns.
#pragma once

#include <functional>

#include "engine/store/result_file.hpp"

namespace orbitscan {

/// Hands `write` the line of headings, and then the rows a few megabytes at a time. Returns how
/// many rows there are.
std::int64_t export_table(const ResultFile& file, bool by_sample, char separator,
                          const std::function<void(std::string_view)>& write);

}  // namespace orbitscan
