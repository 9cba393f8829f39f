// The limits on a model. docs/models.md lists them.
#pragma once

#include <cstddef>

namespace orbitscan::limits {

constexpr std::size_t model_bytes = 1 << 20;
constexpr std::size_t expanded_bytes = 8 << 20;  ///< once arrays are written out
constexpr std::size_t name_length = 64;
constexpr int variables = 2000;  ///< and as many aux quantities
constexpr int parameters = 5000;
constexpr int array_length = 10'000;
constexpr int table_entries = 200'000;  ///< of a formula's table, and of all files' together
constexpr std::size_t table_bytes = 16 << 20;
constexpr int random_terms = 1'000'000;
constexpr double largest_seed = 0x1p32 - 1;
constexpr int least_nodes = 4;  ///< that hold the past of a flow's variable
constexpr int most_nodes = 256;
constexpr int nesting = 200;               ///< parentheses; also calls of user functions
constexpr int expanded_terms = 5'000'000;  ///< once sums and user functions are written out

}  // namespace orbitscan::limits
