#include "engine/scan/scan_layout.hpp"

#include <algorithm>
#include <cmath>

#include "engine/basins/label_merger.hpp"
#include "engine/orbit/outputs/output.hpp"
#include "engine/solver/cost.hpp"
#include "engine/sweep/work.hpp"

namespace orbitscan {
namespace {

/// A varied parameter with one of these names is renamed in every scan, whichever datasets it has.
/// The names of other datasets are taken only where they occur.
constexpr std::string_view reserved_names =
    "exponent sample variable time attractor lyapunov lyapunov_error kaplan_yorke regime flags "
    "period samples sample_time trajectory final_state escape_time cycle_time minimum maximum mean "
    "rotation";

/// The tiling is part of the job, so it may not depend on the machine: the time here is nominal.
Tiling scan_tiling(const ScanJob& job, const Grid& grid) {
  const Model& model = job.model;
  const double n = model.dimension();
  const double steps = job.orbit.total() * (model.is_flow ? 300 : 1);
  const double seconds = 1e-6 + 2e-10 * steps * n * (1 + job.orbit.exponents);
  const std::int64_t points =
      points_per_tile(product_of(grid.shape()), seconds, bytes_per_orbit(model, job.orbit));

  // Starting states come first, so that orbits which may share an attractor share a tile.
  std::vector<std::size_t> order;
  for (std::size_t axis = grid.shape().size(); axis-- > 0;) order.push_back(axis);
  std::stable_partition(order.begin(), order.end(),
                        [&](std::size_t axis) { return grid.varies_start(axis); });
  if (!job.follow) return make_tiling(grid.shape(), points, order);

  // A tile is a stretch of some chains, which fill the lanes side by side.
  const std::size_t along = job.follow->axis;
  const bool both = job.follow->direction == Follow::Direction::both;
  std::erase_if(order, [&](std::size_t axis) {
    return axis == along || (both && axis == grid.direction_axis());
  });
  const std::int64_t chains = product_of(grid.shape()) / grid.shape()[along];
  Tiling tiling =
      make_tiling(grid.shape(), std::min(points, std::max<std::int64_t>(8, chains / 256)), order);
  tiling.tile[along] =
      std::clamp<std::int64_t>(points / product_of(tiling.tile), 1, grid.shape()[along]);
  return tiling;
}

}  // namespace

Layout scan_layout(const ScanJob& job, const Grid& grid) {
  const std::vector<Dataset> datasets = output_datasets(job.model, job.orbit);
  std::set<std::string> reserved(label_dataset_names.begin(), label_dataset_names.end());
  for (const std::string& name : split_outside_parentheses(reserved_names, ' '))
    reserved.insert(name);
  for (const Dataset& dataset : datasets) reserved.insert(dataset.name);
  Layout layout = grid.describe("scan", job.options, reserved);
  if (job.nodes > 0)
    layout.attributes.push_back({"nodes", Numbers{{static_cast<double>(job.nodes)}, Type::int32}});
  layout.tiling = scan_tiling(job, grid);
  check_tile_count(layout.tiling);
  if (job.follow) {
    if (job.follow->direction == Follow::Direction::both) {
      layout.chained_axes.push_back(static_cast<std::int64_t>(grid.direction_axis()));
    }
    layout.chained_axes.push_back(static_cast<std::int64_t>(job.follow->axis));
  }

  for (const Dimension& dimension : output_dimensions(job.study.model, job.orbit)) {
    if (dimension.size > 0) layout.dimensions.push_back(dimension);
  }
  for (const Dataset& dataset : datasets) add_grid_dataset(layout, grid.shape().size(), dataset);
  if (job.groups) {
    std::vector<std::string> start_axes;
    for (std::size_t axis = 0; axis < grid.shape().size(); ++axis) {
      if (grid.varies_start(axis)) start_axes.push_back(layout.dimensions[axis].name);
    }
    layout.attributes.push_back({"start_axes", join(start_axes, " ")});
    add_grid_dataset(layout, grid.shape().size(),
                     {"attractor", {}, "attractor reached", Type::int32})
        .whole_fill = no_attractor;
  }
  return layout;
}

}  // namespace orbitscan
