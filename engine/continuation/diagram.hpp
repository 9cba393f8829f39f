// What continuation finds: lines, the special points on them, and where it had to give up.
#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "engine/continuation/tolerances.hpp"
#include "engine/equilibria/stability.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {

/// The codes are in result files.
enum class Bifurcation : std::uint8_t {
  branch,  ///< no bifurcation: a line of equilibria or cycles
  fold,
  transcritical,
  pitchfork,
  flip,
  neimark_sacker,
  hopf,
  branch_point,  ///< several real eigenvalues cross at once
  cusp,
  generalized_flip,
  chenciner,
  generalized_hopf,
  bogdanov_takens,
  resonance_1_1,
  resonance_1_2,
  resonance_1_3,
  resonance_1_4,
  border_collision,
  limit_cycle,  ///< no bifurcation: a line of a flow's cycles
  fold_of_cycles,
  period_doubling,
  torus,
  pitchfork_of_cycles,
  transcritical_of_cycles,
  infinite_period,
  zero_hopf,
  double_hopf,
  fold_flip,
};

constexpr std::array<std::string_view, 28> bifurcation_names{
    "branch",
    "fold",
    "transcritical",
    "pitchfork",
    "flip",
    "neimark-sacker",
    "hopf",
    "branch-point",
    "cusp",
    "generalized-flip",
    "chenciner",
    "generalized-hopf",
    "bogdanov-takens",
    "resonance-1:1",
    "resonance-1:2",
    "resonance-1:3",
    "resonance-1:4",
    "border-collision",
    "limit-cycle",
    "fold-of-cycles",
    "period-doubling",
    "torus",
    "pitchfork-of-cycles",
    "transcritical-of-cycles",
    "infinite-period",
    "zero-hopf",
    "double-hopf",
    "fold-flip",
};

constexpr bool is_branch(Bifurcation kind) {
  return kind == Bifurcation::branch || kind == Bifurcation::limit_cycle;
}

struct Site {
  Vector parameters;
  Vector state;
  Vector past = {};  ///< the hidden variables of a map with delays, once `state` has lost them
};

/// Of a flow's cycle.
struct CycleShape {
  double time = missing;
  Vector minimum;  ///< [variable of the whole model]
  Vector maximum;
  Eigenvalues multipliers = {};        ///< the largest first, with the 1 of an unforced flow
  std::vector<double> exponents = {};  ///< of those; NaN where a decay is too fast to be resolved
};

struct Event {
  Bifurcation kind = Bifurcation::branch;
  Site place;
  int period = 1;
  Eigenvalues eigenvalues = {};
  double coefficient = missing;       ///< of the normal form
  std::string_view criticality = {};  ///< "supercritical", "subcritical", "degenerate" or nothing
  /// A Neimark-Sacker or torus point's angle, or a Hopf point's frequency.
  double rotation = missing;
  std::optional<CycleShape> cycle = {};
  std::string_view approaches = {};  ///< the rest that an infinite period comes from
};

/// Where a range ends at a rate of 0, the equilibria fill a line, and all that meets it seems to
/// bifurcate. `share` is the event's place in the range. Nothing is continued from such a point.
inline bool is_edge_effect(const Event& event, double share) {
  return event.criticality == "degenerate" &&
         (share < continuation::same_place || share > 1 - continuation::same_place);
}

/// A branch, or a curve of bifurcations of one kind.
struct Path {
  Bifurcation kind = Bifurcation::branch;
  int period = 1;
  std::vector<Site> places = {};
  /// From each place to the next. On a curve of bifurcations, whether all other modes decay.
  std::vector<bool> stable = {};
  std::vector<CycleShape> cycles = {};  ///< for each place, if those are on a flow's cycles
};

struct Stall {
  Bifurcation kind = Bifurcation::branch;
  Site place;
  std::string reason;
};

struct Diagram {
  std::vector<Path> paths;
  std::vector<Event> events;
  std::vector<Stall> stalls;
  bool has_continuum = false;         ///< at some slice the equilibria were not isolated
  bool seeds_may_be_missing = false;  ///< some search for equilibria ran out of its budget
  std::vector<Site> equilibria = {};  ///< at the slices, from which branches were started
  std::vector<Site> exits = {};       ///< where cycles leave the box
  int nodes = 0;                      ///< that held each past of a flow with delays

  void sort_events() {
    std::ranges::stable_sort(events, {},
                             [](const Event& event) { return event.place.parameters[0]; });
  }
};

}  // namespace orbitscan
