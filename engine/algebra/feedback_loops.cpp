#include "engine/algebra/feedback_loops.hpp"

#include <algorithm>

namespace orbitscan {

std::vector<FeedbackLoop> feedback_loops(Links links) {
  const long n = links.rows();
  links.matrix().diagonal().setConstant(true);
  for (long through = 0; through < n; ++through) {
    for (long j = 0; j < n; ++j) {
      if (links(through, j)) links.col(j) = links.col(j) || links.col(through);
    }
  }
  std::vector<FeedbackLoop> loops(n);
  for (long i = 0; i < n; ++i) {
    long first = 0;
    while (!links(i, first) || !links(first, i)) ++first;
    loops[first].push_back(i);
  }
  std::erase_if(loops, [](const FeedbackLoop& loop) { return loop.empty(); });
  std::ranges::stable_sort(loops, {},
                           [&](const FeedbackLoop& loop) { return links.row(loop[0]).count(); });
  return loops;
}

}  // namespace orbitscan
