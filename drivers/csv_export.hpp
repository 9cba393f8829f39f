// A result as a table of comma-separated values. docs/files.md describes its rows and columns.
#pragma once

#include <functional>

#include "engine/store/result_file.hpp"

namespace orbitscan {

/// Hands the text to `write` a few megabytes at a time. Returns the rows below the header.
std::int64_t export_table(const ResultFile& file, bool by_sample,
                          const std::function<void(std::string_view)>& write);

}  // namespace orbitscan
