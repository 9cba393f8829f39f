// May this job write to that name? Everything here happens before any work, and harms nothing
// unless the user has said --force.
#pragma once

#include <filesystem>

#include "engine/sweep/work.hpp"

namespace orbitscan {

/// Whether `output` is the whole result of the job with this identity, of any numerics version.
bool holds_result(const std::filesystem::path& output, const std::string& identity);

/// Throws an InputError if the folder cannot be written, or if, without `force`, `output` or its
/// parts belong to anything but this job.
void check_output(const std::filesystem::path& output, const std::string& identity, bool force);

/// The parts of `output`, if they are this job's but of another numerics version.
std::optional<PartsFolder> parts_of_other_version(const std::filesystem::path& output,
                                                  const std::string& identity);

/// Throws an InputError if the parts and the result would not both fit on the disk.
void check_space(const std::filesystem::path& output, const Work& work);

/// Creates the job's parts folder and skeleton. With `force`, removes what other jobs left there.
PartsFolder claim_output(const std::filesystem::path& output, const Layout& layout, bool force);

}  // namespace orbitscan
