#include "engine/sweep/work.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace orbitscan {

std::int64_t Units::count() const {
  Indices counts = tiling.counts();
  for (const std::int64_t axis : chained_axes) counts[axis] = 1;
  return product_of(counts);
}

WorkOrder Units::order() const {
  const Indices counts = tiling.counts();
  std::int64_t per_row = 1;
  for (std::int64_t axis = 0; axis < std::ssize(counts); ++axis) {
    if (std::ranges::count(chained_axes, axis) == 0) per_row = counts[axis];
  }
  return {count(), per_row};
}

Indices Units::tiles_of(std::int64_t unit) const {
  if (chained_axes.empty()) return {unit};
  const Indices counts = tiling.counts();
  Indices across = counts;
  Indices along;
  for (const std::int64_t axis : chained_axes) along.push_back(std::exchange(across[axis], 1));
  Indices position = unflatten(unit, across);
  Indices tiles;
  for (std::int64_t link = 0; link < product_of(along); ++link) {
    const Indices place = unflatten(link, along);
    for (std::size_t i = 0; i < place.size(); ++i) position[chained_axes[i]] = place[i];
    tiles.push_back(flatten(position, counts));
  }
  return tiles;
}

double uncompressed_bytes(const Layout& layout) {
  double total = 1 << 15;
  for (const Dimension& dimension : layout.dimensions) {
    total += 8 * static_cast<double>(dimension.size);
  }
  for (const Dataset& dataset : layout.datasets) {
    auto bytes = static_cast<double>(size_of(dataset.type));
    for (const std::string& name : dataset.dimensions) {
      bytes *=
          static_cast<double>(std::ranges::find(layout.dimensions, name, &Dimension::name)->size);
    }
    total += bytes + 64 * static_cast<double>(layout.tiling.tiles());
  }
  return total;
}

std::int64_t points_per_tile(std::int64_t points, double seconds, double bytes) {
  const auto all = static_cast<double>(points);
  // Enough work that a tile's bookkeeping does not show; larger in a large grid, where tiles
  // abound.
  double size = std::max(0.01 / seconds, std::min({all / 4096, 4096.0, 2 / seconds}));
  // Enough tiles to share among threads and shards, yet not too many to index.
  size = std::max({std::min({size, all / 64, 16384.0}), 8.0, all / (1 << 18)});
  return static_cast<std::int64_t>(std::clamp(size, 1.0, std::max(1.0, (16 << 20) / bytes)));
}

std::int64_t scattered_point(std::int64_t index, std::int64_t points) {
  return static_cast<std::int64_t>(std::fmod(static_cast<double>(index) * std::numbers::phi, 1.0) *
                                   static_cast<double>(points));
}

void check_tile_count(const Tiling& tiling) {
  if (tiling.tiles() <= max_tiles) return;
  throw InputError("the result would have ", count_text(tiling.tiles(), "tile"),
                   ", and the limit is ", count_text(max_tiles, ""),
                   ". Use fewer points or --samples, or split the grid into several jobs.");
}

}  // namespace orbitscan
