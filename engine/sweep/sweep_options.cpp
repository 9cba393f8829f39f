#include "engine/sweep/sweep.hpp"

namespace orbitscan {
namespace {

Shard parse_shard(const Setting& setting) {
  const std::vector<std::string> fields = split_outside_parentheses(setting.value, '/');
  if (fields.size() != 2) setting.fail("write I/N, as in 0/16 for the first of 16 shares");
  const std::int64_t count = setting.whole_number(fields[1], "the number of shards", 1, 1e6);
  return {setting.whole_number(fields[0], "shards count from 0, so I", 0,
                               static_cast<double>(count - 1)),
          count};
}

}  // namespace

SweepOptions read_sweep_options(const Settings& settings, const std::filesystem::path& output,
                                Clock::time_point start) {
  SweepOptions options;
  options.output = output;
  options.force = settings.flag("force");
  options.threads = static_cast<int>(settings.number("threads").value_or(0));
  options.checkpoint_seconds = settings.number("checkpoint").value();
  if (const Setting* shard = settings.find("shard")) {
    options.shard = parse_shard(*shard);
    if (output.empty()) shard->fail("the shares need a common output: add -o FILE");
  }
  if (const std::optional<double> seconds = settings.number("time-limit")) {
    const std::chrono::duration<double> limit(*seconds);
    options.deadline = start + std::chrono::duration_cast<std::chrono::nanoseconds>(limit);
  }
  return options;
}

}  // namespace orbitscan
