#include "engine/job/starts.hpp"

#include <boost/random/sobol.hpp>
#include <random>

namespace orbitscan {

PointTable spread_starts(const Box& box, std::int64_t count, std::int64_t seed) {
  PointTable table;
  std::vector<Interval> ranges;
  std::vector<std::uint64_t> shifts;
  std::mt19937_64 random(seed);
  for (int i = 0; i < std::ssize(box); ++i) {
    if (const std::optional<Interval>& range = box[i]) {
      table.columns.push_back({true, i});
      ranges.push_back(*range);
      shifts.push_back(random());
    }
  }
  boost::random::sobol sobol(ranges.size());
  for (std::int64_t row = 0; row < count; ++row) {
    for (std::size_t i = 0; i < ranges.size(); ++i) {
      // Boost leaves out the sequence's first point, the origin, without which it is less even.
      const std::uint64_t bits = (row == 0 ? 0 : sobol()) ^ shifts[i];
      const double share = (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52;
      table.values.push_back(ranges[i].low + share * (ranges[i].high - ranges[i].low));
    }
  }
  return table;
}

}  // namespace orbitscan
