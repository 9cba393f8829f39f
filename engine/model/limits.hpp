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
constexpr int nesting = 200;               ///< parentheses; also calls of user functions
constexpr int expanded_terms = 5'000'000;  ///< once sums and user functions are written out

}  // namespace orbitscan::limits
