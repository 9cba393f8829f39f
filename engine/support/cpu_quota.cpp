#include "engine/support/cpu_quota.hpp"

#include <algorithm>
#include <fstream>

#include "engine/support/text.hpp"

namespace orbitscan {
namespace {

/// "max" and -1 mean that there is none.
std::optional<double> quota_in(const std::filesystem::path& group) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? std::optional(quota / period) : std::nullopt;
}

}  // namespace

std::optional<double> cpu_quota(const std::filesystem::path& root) {
  std::optional<double> least;
  const auto take = [&least](const std::filesystem::path& group) {
    if (const std::optional<double> quota = quota_in(group))
      least = std::min(least.value_or(*quota), *quota);
  };
  // Each line is NUMBER:CONTROLLERS:PATH. Version 2 names no controllers.
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    if (!controllers.empty() && concat(',', controllers, ',').find(",cpu,") == std::string::npos)
      continue;
    // In a container, the top folder is the process's own group.
    std::filesystem::path group = root / "sys/fs/cgroup" / controllers;
    take(group);
    for (const std::filesystem::path& name : std::filesystem::path(path).relative_path())
      take(group /= name);
  }
  return least;
}

}  // namespace orbitscan
