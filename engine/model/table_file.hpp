// The file of a `table` statement: the number of values, the two ends of their range, and then the
// values, each on a line of its own.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace orbitscan {

/// Evenly spaced over a range, with both ends included.
struct TablePoints {
  int count = 0;
  double low = 0;
  double high = 0;
};

struct TableFile {
  TablePoints points;
  bool is_stepped = false;  ///< the count has an 'i' before it: values hold until the next point
  std::vector<double> values;

  /// In the plainest form, which reads back exactly.
  [[nodiscard]] std::string text() const;
};

/// `name` stands for the file in messages.
TableFile parse_table_file(std::string_view text, std::string_view name);

/// Where the file that a model calls `name` is: beside the `model`, or else in the current folder,
/// in any letter case. Empty if there is none.
std::filesystem::path find_table_file(std::string name, const std::filesystem::path& model);

}  // namespace orbitscan
