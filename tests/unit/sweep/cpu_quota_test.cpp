#include "engine/support/cpu_quota.hpp"

#include "engine/support/file.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

std::optional<double> quota_among(const std::vector<std::pair<std::string, std::string>>& files) {
  const Temporary root = make_temporary_folder();
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root.path() / name).parent_path());
    write_new_file(root.path() / name, text);
  }
  return cpu_quota(root.path());
}

TEST(CpuQuota, IsTheLeastOnTheWayToTheProcesssGroup) {
  EXPECT_EQ(quota_among({{"proc/self/cgroup", "0::/jobs/7\n"},
                         {"sys/fs/cgroup/jobs/cpu.max", "250000 100000\n"},
                         {"sys/fs/cgroup/jobs/7/cpu.max", "max 100000\n"},
                         {"sys/fs/cgroup/other/cpu.max", "1000 100000\n"}}),
            2.5);
  EXPECT_EQ(quota_among({{"proc/self/cgroup", "5:cpuset:/a\n4:cpu,cpuacct:/docker/1\n"},
                         {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "400000\n"},
                         {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n"}}),
            4);
  EXPECT_FALSE(quota_among({{"proc/self/cgroup", "4:cpu:/\n"},
                            {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"},
                            {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n"}}));
  EXPECT_FALSE(quota_among({}));
}

}  // namespace
}  // namespace orbitscan
