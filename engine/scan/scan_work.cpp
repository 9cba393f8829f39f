#include "engine/scan/scan_work.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "engine/basins/grouping.hpp"
#include "engine/scan/scan_layout.hpp"
#include "engine/scan/tile_results.hpp"

namespace orbitscan {

ScanWork::ScanWork(const ScanJob& job)
    : job_(job),
      grid_(job.study, job.follow && job.follow->direction == Follow::Direction::both, &job.starts),
      layout_(scan_layout(job, grid_)),
      solver_{job.study.model, job.orbit, {}} {}

void ScanWork::load(const Isa& isa, const std::filesystem::path& cache_folder,
                    const Notify& notify) {
  if (job_.study.model.kind == Model::Kind::flow) solver_.traits = flow_traits(job_.study.model);
  solver_.compiled = load_kernel(kernel_formulas(job_), isa, cache_folder, notify);
}

UnitCost ScanWork::cost() const {
  const std::int64_t points = product_of(layout_.tiling.tile);
  const std::int64_t side_by_side =
      job_.follow ? points / layout_.tiling.tile[job_.follow->axis] : points;
  const std::int64_t lanes = solver_.compiled.kernel->lanes;
  // Chains are saved a tile at a time as they go, so a batch of them is as short as one tile each.
  return {solver_.seconds_per_orbit() * static_cast<double>(points),
          bytes_per_orbit(job_.study.model, job_.orbit) * static_cast<double>(points),
          std::max<std::int64_t>(1, lanes / side_by_side)};
}

Inputs ScanWork::blank_inputs(std::int64_t count) const {
  const Model& model = job_.study.model;
  return {static_cast<int>(count), Table<double>(count, model.parameters.size()),
          Table<double>(count, model.variables.size())};
}

Results ScanWork::blank_tile() const {
  return blank_results(job_.study.model, job_.orbit,
                       static_cast<int>(product_of(layout_.tiling.tile)));
}

Tile ScanWork::finish_tile(std::int64_t index, const Results& results, std::int64_t first,
                           Compressor& compressor, const Pulse& pulse) const {
  const Tiling& tiling = layout_.tiling;
  const std::int64_t slots = product_of(tiling.tile);
  Tile tile =
      encode_tile(index, results, first, slots, tiling.shape.empty() ? nullptr : &compressor);
  if (!job_.groups) return tile;

  Inputs inputs = blank_inputs(slots);
  tiling.for_each_point(index, [&](const Indices& position, std::int64_t slot) {
    grid_.fill(position, inputs.parameters[slot], inputs.start[slot]);
  });
  StartAxes axes{tiling, {}};
  for (std::size_t axis = 0; axis < tiling.shape.size(); ++axis)
    axes.is_start.push_back(grid_.varies_start(axis));
  add_local_labels(tile, axes, {solver_, inputs, results, first, pulse});
  return tile;
}

void ScanWork::compute(std::span<const std::int64_t> units, const Workbench& bench) const {
  if (job_.follow) return compute_chains(units, bench);
  const Tiling& tiling = layout_.tiling;
  std::int64_t count = 0;
  for (const std::int64_t tile : units) count += product_of(tiling.extent(tile));
  Inputs inputs = blank_inputs(count);
  std::int64_t row = 0;
  for (const std::int64_t tile : units) {
    tiling.for_each_point(tile, [&](const Indices& position, std::int64_t /*slot*/) {
      grid_.fill(position, inputs.parameters[row], inputs.start[row]);
      ++row;
    });
  }

  const Results results =
      solver_.solve(inputs, [&](double done) { bench.pulse(done * static_cast<double>(count)); });

  const Pulse pulse = [&](double /*done*/) { bench.pulse(static_cast<double>(count - row)); };
  Compressor compressor;
  row = 0;
  for (const std::int64_t tile : units) {
    if (tiling.extent(tile) == tiling.tile) {
      bench.save(finish_tile(tile, results, row, compressor, pulse));
      row += product_of(tiling.tile);
      continue;
    }
    Results padded = blank_tile();
    tiling.for_each_point(tile, [&](const Indices& /*position*/, std::int64_t slot) {
      copy_results(results, row++, padded, slot);
    });
    bench.save(finish_tile(tile, padded, 0, compressor, pulse));
  }
}

Estimate ScanWork::estimate() const {
  // Short runs of neighbouring points from all over the grid. Orbits that would take too long are
  // cut short and their time scaled up, which overstates the cost of those that settle.
  const std::int64_t points = layout_.tiling.points();
  const double affordable = std::min(0.5 / solver_.seconds_per_orbit(),
                                     (32 << 20) / bytes_per_orbit(job_.study.model, job_.orbit));
  const auto count = std::min(
      points,
      static_cast<std::int64_t>(std::clamp(
          affordable, std::min(192.0, (64 << 20) / bytes_per_orbit(job_.study.model, job_.orbit)),
          32768.0)) +
          1);
  const double shortened = std::min(
      1.0, 1 / (solver_.seconds_per_orbit() * static_cast<double>(std::max<std::int64_t>(
                                                  count, solver_.compiled.kernel->lanes))));
  Solver solver = solver_;
  if (shortened < 1) {
    solver.options.transient = std::ceil(shortened * job_.orbit.transient);
    solver.options.length = std::ceil(shortened * job_.orbit.length);
    if (job_.study.model.kind == Model::Kind::map)
      solver.options.length = std::max<double>(solver.options.length, job_.orbit.samples);
    solver.options.trajectory_span =
        std::min(solver.options.trajectory_span, solver.options.length);
  }
  const double stretch = (job_.orbit.transient + job_.orbit.length) /
                         (solver.options.transient + solver.options.length);

  const std::int64_t run = std::max<std::int64_t>(1, count / 256);
  Inputs inputs = blank_inputs(count);
  for (std::int64_t row = 0; row < count; ++row) {
    const std::int64_t point =
        count == points ? row : (scattered_point(row / run, points) + row % run) % points;
    grid_.fill(unflatten(point, grid_.shape()), inputs.parameters[row], inputs.start[row]);
  }
  const auto start = std::chrono::steady_clock::now();
  Compressor compressor;
  const Tile tile = encode_tile(0, solver.solve(inputs, [](double) {}), 0, count, &compressor);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

  const double scale = static_cast<double>(points) / static_cast<double>(count);
  double bytes = 1 << 15;
  for (const Dimension& dimension : layout_.dimensions)
    bytes += 8 * static_cast<double>(dimension.size);
  for (const Chunk& chunk : tile.chunks) {
    bytes += scale * static_cast<double>(chunk.bytes.size()) +
             80 * static_cast<double>(layout_.tiling.tiles());
  }
  return {elapsed.count() * scale * stretch, bytes};
}

}  // namespace orbitscan
