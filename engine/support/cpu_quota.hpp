// The limit that a container or a batch system puts on a process's processor time.
#pragma once

#include <filesystem>
#include <optional>

namespace orbitscan {

/// In cores: the least quota of this process's control group and of those above it, in either
/// version of cgroups. `root` is where /proc and /sys are.
std::optional<double> cpu_quota(const std::filesystem::path& root = "/");

}  // namespace orbitscan
