// What the programs print about a result file, for people and as JSON.
#pragma once

#include <optional>

#include "drivers/commands.hpp"
#include "engine/store/result_file.hpp"

namespace orbitscan {

/// One orbit's results, or a grid's summary, on standard output; advice on standard error.
void report_result(const ResultFile& file, bool as_json, const Session& session);

struct Unfinished {
  std::int64_t saved_points = 0;
  std::string state;
};

/// For `info`. With `unfinished`, the file is only the result's skeleton.
void describe_file(const ResultFile& file, const std::optional<Unfinished>& unfinished,
                   bool as_json);

}  // namespace orbitscan
