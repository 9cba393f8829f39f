// How a result records where it came from, and how two jobs are told apart.
#pragma once

#include <string>
#include <vector>

#include "engine/job/study.hpp"

namespace orbitscan {

/// Raised whenever the same job would give other bits, so that old and new tiles are never mixed.
constexpr int numerics_version = 10;

/// Options as name and value, each spelt out so that a change of default cannot change the job.
using OptionLines = std::vector<std::pair<std::string, std::string>>;

/// A job file that reproduces the result. A model that is not built in, and a small table of
/// points, are copied into it.
std::string job_file(std::string_view command, const Study& study, const OptionLines& options);

/// Lines of "name = value" that are equal exactly when two runs give the same result.
std::string job_identity(std::string_view command, const Study& study, const OptionLines& options);

/// In words, how the job that is `found` differs from the one that is `wanted`.
std::string identity_difference(std::string_view found, std::string_view wanted);

}  // namespace orbitscan
