// A grid cut into tiles: boxes that are computed, saved and stored as one, a chunk of each dataset.
#pragma once

#include <cstdint>
#include <vector>

namespace orbitscan {

/// One whole number for each axis, slowest first.
using Indices = std::vector<std::int64_t>;

std::int64_t product_of(const Indices& extents);
/// The `flat`th position of an array with these extents, in row-major order, and the reverse.
Indices unflatten(std::int64_t flat, const Indices& extents);
std::int64_t flatten(const Indices& position, const Indices& extents);

struct Tiling {
  Indices shape;  ///< of the grid; empty for a single orbit
  Indices tile;   ///< tiles at the far edges are cut short

  /// How many tiles lie along each axis.
  [[nodiscard]] Indices counts() const;
  [[nodiscard]] std::int64_t tiles() const { return product_of(counts()); }
  [[nodiscard]] std::int64_t points() const { return product_of(shape); }
  [[nodiscard]] Indices origin(std::int64_t index) const;
  [[nodiscard]] Indices extent(std::int64_t index) const;

  /// Calls `visit(position, slot)` for each grid point of a tile, in order. `slot` is the point's
  /// place in a chunk, which has room for a whole tile.
  template <class Visit>
  void for_each_point(std::int64_t index, Visit visit) const {
    const Indices first = origin(index);
    const Indices size = extent(index);
    Indices position = first;
    for (std::int64_t left = product_of(size); left > 0; --left) {
      std::int64_t slot = 0;
      for (std::size_t axis = 0; axis < tile.size(); ++axis) {
        slot = slot * tile[axis] + position[axis] - first[axis];
      }
      visit(position, slot);
      for (std::size_t axis = tile.size();
           axis-- > 0 && ++position[axis] == first[axis] + size[axis];) {
        position[axis] = first[axis];
      }
    }
  }
};

/// Tiles of about `points` points, made by filling the axes in `order` one after another.
Tiling make_tiling(const Indices& shape, std::int64_t points,
                   const std::vector<std::size_t>& order);
/// The same, from the last axis to the first: each tile is a run of the grid in row-major order.
Tiling make_tiling(const Indices& shape, std::int64_t points);

}  // namespace orbitscan
