// Groups one tile's orbits by the attractor that they reach.
//
// Tiles are computed in any order, anywhere. So each labels its orbits on its own, and notes the
// attractors behind those labels; the merge then matches them across tiles (label_merger.hpp).
#pragma once

#include "engine/basins/attractor.hpp"
#include "engine/solver/trace.hpp"
#include "engine/store/layout.hpp"

namespace orbitscan {

/// Which axes of a grid vary only the starting state. Orbits that differ only along them form a
/// group, and share their parameters.
struct StartAxes {
  Tiling tiling;
  std::vector<bool> is_start;

  /// The entries of `values` for the axes of one kind.
  [[nodiscard]] Indices pick(const Indices& values, bool starts) const;
  /// For each group of a tile, its slots in the tile's chunks, in the order of the grid.
  [[nodiscard]] std::vector<std::vector<int>> groups_of(std::int64_t tile) const;
};

/// The notes are, for each slot, its label; then, for each group, its attractors.
constexpr std::string_view label_notes = ".attractors";

/// `orbits` has a row for each slot of the tile.
void add_local_labels(Tile& tile, const StartAxes& axes, const Finished& orbits);

/// How many of the `others` escaped, or reached an attractor, where the one `orbit` did not.
int count_other_outcomes(const Finished& orbit, const Finished& others);

}  // namespace orbitscan
