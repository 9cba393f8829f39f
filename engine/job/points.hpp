// A table of points for `--points`, as spreadsheets, R and pandas write them.
#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

#include "engine/job/axis.hpp"

namespace orbitscan {

/// Values for some targets, one row for each position along an axis.
struct PointTable {
  std::vector<Target> columns;
  std::vector<double> values;  ///< [row][column]
  std::string path;
  /// A column of text that the model does not know, such as the names of sites.
  struct Labels {
    std::string heading;
    std::vector<std::string> cells;
  };
  std::vector<Labels> labels = {};

  [[nodiscard]] std::int64_t rows() const {
    return columns.empty() ? 0 : std::ssize(values) / std::ssize(columns);
  }
};

constexpr std::size_t points_file_limit = std::size_t{512} << 20;

/// `name` stands for the file in messages.
PointTable parse_points(std::string_view text, const std::string& name, const Targets& targets);
PointTable read_points(const std::filesystem::path& path, const Targets& targets);

}  // namespace orbitscan
