#include "engine/scan/scan_layout.hpp"

#include <algorithm>
#include <cmath>

#include "engine/basins/label_merger.hpp"
#include "engine/scan/fields.hpp"
#include "engine/sweep/work.hpp"

namespace orbitscan {
namespace {

/// The tiling is part of the job, so it may not depend on the machine: the time here is nominal.
Tiling scan_tiling(const ScanJob& job, const Grid& grid) {
  const Model& model = job.study.model;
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
  const OrbitOptions& orbit = job.orbit;
  std::set<std::string> reserved{"exponent", "sample", "variable", "time", "attractor"};
  reserved.insert(label_dataset_names.begin(), label_dataset_names.end());
  for_each_field([&](const Field& field, auto /*member*/) { reserved.insert(field.name); });
  Layout layout = grid.describe("scan", job.options, reserved);
  layout.tiling = scan_tiling(job, grid);
  check_tile_count(layout.tiling);
  if (job.follow) {
    if (job.follow->direction == Follow::Direction::both) {
      layout.chained_axes.push_back(static_cast<std::int64_t>(grid.direction_axis()));
    }
    layout.chained_axes.push_back(static_cast<std::int64_t>(job.follow->axis));
  }

  const std::vector<std::string> names = job.study.model.output_names();
  const auto time = [&orbit](std::int64_t index) { return trajectory_time(orbit, index); };
  for (const Dimension& dimension :
       {Dimension{"exponent", orbit.exponents, "exponent, from the largest"},
        Dimension{"sample", orbit.samples, "sample, from the oldest"},
        Dimension{"time", orbit.trajectory_points, "t", time},
        Dimension{"variable", std::ssize(names), "variable", nullptr, names}}) {
    if (dimension.size > 0) layout.dimensions.push_back(dimension);
  }

  const Results blank = blank_results(job.study.model, orbit, 0);
  for_each_field([&](const Field& field, auto member) {
    if ((blank.*member).width() == 0) return;
    Dataset dataset{field.name,
                    {field.inner.begin(), std::ranges::find(field.inner, nullptr)},
                    field.long_name,
                    field.type};
    if (dataset.name == "regime") dataset.attributes = code_attributes(regime_names);
    if (dataset.name == "flags") dataset.attributes = code_attributes(flag_names, true);
    add_grid_dataset(layout, grid.shape().size(), dataset);
  });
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
