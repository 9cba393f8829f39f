#include "engine/sweep/work.hpp"

#include <algorithm>
#include <utility>

namespace orbitscan {

std::int64_t Units::count() const {
  Indices counts = tiling.counts();
  for (const std::int64_t axis : chained_axes) counts[axis] = 1;
  return product_of(counts);
}

std::int64_t Units::per_row() const {
  const Indices counts = tiling.counts();
  for (std::int64_t axis = std::ssize(counts) - 1; axis >= 0; --axis) {
    if (std::ranges::count(chained_axes, axis) == 0) return counts[axis];
  }
  return 1;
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
  for (const Dimension& dimension : layout.dimensions)
    total += 8 * static_cast<double>(dimension.size);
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

}  // namespace orbitscan
