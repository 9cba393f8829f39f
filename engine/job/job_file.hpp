// Job files: lines of "name = value", with the names of the command line's options.
#pragma once

#include "engine/job/settings.hpp"

namespace orbitscan {

/// Each name must be one of `known`. `path` is for messages, and for finding files beside it.
Settings parse_job_file(std::string_view text, const std::filesystem::path& path,
                        const std::vector<std::string>& known);

Settings read_job_file(const std::filesystem::path& path, const std::vector<std::string>& known);

}  // namespace orbitscan
