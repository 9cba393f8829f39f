// Finds all zeros of a System in a box.
//
// The box is bisected, and a piece is dropped once interval arithmetic shows that it holds no zero,
// or Krawczyk's test that it holds exactly one. What is left, around degenerate zeros and
// singularities or when the budget runs out, is searched by Newton's method from many starts.
#pragma once

#include <functional>

#include "engine/equilibria/zeros.hpp"

namespace orbitscan {

enum class Coverage {
  proven,          ///< every part of the box was decided
  but_for_specks,  ///< but for pieces of under a millionth of its width
  sampled,         ///< the budget ran out, so zeros may be missing
};

constexpr std::array<std::string_view, 3> coverage_names{"proven", "but_for_specks", "sampled"};

struct SearchResult {
  std::vector<Zero> zeros;  ///< in lexicographic order
  Coverage coverage = Coverage::proven;
  bool has_continuum = false;  ///< there are so many degenerate zeros that only some are listed
};

/// `guess` is one more start. `budget` is the number of pieces that may be examined.
SearchResult find_zeros(System& system, const std::vector<Interval>& box, const Vector& guess,
                        int budget, const std::function<void()>& on_progress);

}  // namespace orbitscan
