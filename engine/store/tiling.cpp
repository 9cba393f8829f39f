#include "engine/store/tiling.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

std::int64_t divide_up(std::int64_t a, std::int64_t b) { return (a + b - 1) / b; }

}  // namespace

std::int64_t product_of(const Indices& extents) {
  std::int64_t product = 1;
  for (const std::int64_t extent : extents) product *= extent;
  return product;
}

Indices unflatten(std::int64_t flat, const Indices& extents) {
  Indices position(extents.size());
  for (std::size_t axis = extents.size(); axis-- > 0; flat /= extents[axis]) {
    position[axis] = flat % extents[axis];
  }
  return position;
}

std::int64_t flatten(const Indices& position, const Indices& extents) {
  std::int64_t flat = 0;
  for (std::size_t axis = 0; axis < extents.size(); ++axis) {
    flat = flat * extents[axis] + position[axis];
  }
  return flat;
}

Indices Tiling::counts() const {
  Indices result(shape.size());
  std::ranges::transform(shape, tile, result.begin(), divide_up);
  return result;
}

Indices Tiling::origin(std::int64_t index) const {
  Indices result = unflatten(index, counts());
  std::ranges::transform(result, tile, result.begin(), std::multiplies());
  return result;
}

Indices Tiling::extent(std::int64_t index) const {
  Indices result = origin(index);
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    result[axis] = std::min(tile[axis], shape[axis] - result[axis]);
  }
  return result;
}

Tiling make_tiling(const Indices& shape, std::int64_t points,
                   const std::vector<std::size_t>& order) {
  Tiling tiling{shape, Indices(shape.size(), 1)};
  for (const std::size_t axis : order) {
    tiling.tile[axis] =
        divide_up(shape[axis], divide_up(shape[axis], std::max<std::int64_t>(points, 1)));
    if (tiling.tile[axis] < shape[axis]) break;
    points /= shape[axis];
  }
  return tiling;
}

Tiling make_tiling(const Indices& shape, std::int64_t points) {
  std::vector<std::size_t> order;
  for (std::size_t axis = shape.size(); axis-- > 0;) order.push_back(axis);
  return make_tiling(shape, points, order);
}

}  // namespace orbitscan
