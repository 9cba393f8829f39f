// May this job write to that name? Everything here happens before any work, and harms nothing
// unless the user has said --force.
#pragma once

#include <filesystem>

#include "engine/sweep/work.hpp"

namespace orbitscan {

/// Whether `output` is the whole result of the job with this identity.
bool holds_result(const std::filesystem::path& output, const std::string& identity);

/// Whether `output` is an earlier result that the job of these `parts` was told to replace.
bool is_to_be_replaced(const std::filesystem::path& output, const PartsFolder& parts);

/// Throws an InputError if the folder cannot be written, if `output` is a file that orbitscan did
/// not write, or if, without `force`, it or its parts belong to another job.
void check_output(const std::filesystem::path& output, const std::string& identity, bool force);

/// Throws an InputError if the parts and the result would not both fit on the disk.
void check_space(const std::filesystem::path& output, const Work& work);

/// Creates the job's parts folder and skeleton. With `force`, removes the parts of other jobs;
/// another job's result stays until this one is merged.
PartsFolder claim_output(const std::filesystem::path& output, const Layout& layout, bool force);

}  // namespace orbitscan
