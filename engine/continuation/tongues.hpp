// The Arnold tongues that open from a map's Neimark-Sacker curve.
//
// Where the multipliers' angle is p/q of a turn, cycles of period q are born. They exist between
// two curves of folds, which part only as the power (q - 2)/2 of the distance. So near the tip the
// folds cannot be told apart, or found. The cycles themselves can, by their amplitude and phase,
// with both parameters free. They are followed in that way until the tongue has opened.
#pragma once

#include "engine/continuation/window.hpp"

namespace orbitscan {

struct TongueEdge {
  std::vector<Site> lead;  ///< cycles from the tip on, where the tongue has no width to speak of
  Site fold;
  int period = 1;
};

/// Of the tongues along `path`, up to `max_period`. Changes the period of the window's system.
std::vector<TongueEdge> tongue_edges(const Window& window, const Path& path, int max_period);

}  // namespace orbitscan
