// Deflate for doubles that repeat exactly, as the samples of cycles do. A general compressor
// searches each of the eight shuffled byte planes anew, and hashes every byte. Here the repeats are
// found once, among whole values, which is several times faster.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace orbitscan {

/// After so many `fresh` values, `length` more that are copies of those `distance` before them.
struct Repeat {
  std::size_t fresh;
  std::size_t length;
  std::size_t distance;
};

/// They cover all the `values`.
std::vector<Repeat> find_repeats(std::string_view values);

/// Appends the `shuffled` values as a deflate stream with fixed codes (RFC 1951).
void deflate_repeats(std::string_view shuffled, const std::vector<Repeat>& repeats,
                     std::string& stream);

}  // namespace orbitscan
