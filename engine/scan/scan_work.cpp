#include "engine/scan/scan_work.hpp"

#include <algorithm>
#include <cmath>

#include "engine/basins/grouping.hpp"
#include "engine/orbit/outputs/output.hpp"
#include "engine/scan/scan_layout.hpp"
#include "engine/scan/sensitivity.hpp"
#include "engine/scan/tile_results.hpp"
#include "engine/solver/cost.hpp"
#include "engine/support/journal.hpp"

namespace orbitscan {

namespace {

// For the estimate of --dry-run.
/// The sample is planned to take so long and so much memory.
constexpr double sample_seconds = 0.5;
constexpr double sample_mebibytes = 32;
/// It has at least so many orbits, within twice that memory, and at most so many.
constexpr double least_sample = 192;
constexpr double most_sample = 32768;
/// Where even that takes longer, its orbits are cut short to take this long.
constexpr double most_sample_seconds = 1;
/// Its points are taken in runs of neighbours, from so many places of the grid.
constexpr std::int64_t sample_places = 256;
/// What HDF5 adds to the data: once, and for each chunk.
constexpr double file_overhead_bytes = 1 << 15;
constexpr double chunk_overhead_bytes = 80;

}  // namespace

ScanWork::ScanWork(const ScanJob& job)
    : job_(job),
      grid_(job.study, job.follow && job.follow->direction == Follow::Direction::both, &job.starts),
      layout_(scan_layout(job, grid_)),
      solver_(job, grid_) {}

void ScanWork::load(const Isa& isa, const std::filesystem::path& cache_folder,
                    const Notify& notify) {
  solver_.load(isa, cache_folder, notify);
}

UnitCost ScanWork::cost() const {
  const std::int64_t points = product_of(layout_.tiling.tile);
  const std::int64_t side_by_side =
      job_.follow ? points / layout_.tiling.tile[job_.follow->axis] : points;
  const std::int64_t lanes = solver_.lanes();
  // Chains are saved a tile at a time as they go, so a batch of them is as short as one tile each.
  return {
      solver_.seconds_per_orbit() * static_cast<double>(points),
      (bytes_per_orbit(job_.model, job_.orbit) + sizeof(Evidence)) * static_cast<double>(points),
      std::max<std::int64_t>(1, lanes / side_by_side), job_.orbit.effort > 1};
}

Results ScanWork::blank_tile() const {
  return blank_results(job_.model, job_.orbit, static_cast<int>(product_of(layout_.tiling.tile)));
}

Tile ScanWork::encode(std::int64_t index, const Results& results, std::int64_t first,
                      std::int64_t rows, Compressor* compressor) const {
  if (job_.model.pasts.empty()) return encode_tile(index, results, first, rows, compressor);
  return encode_tile(index, without_pasts(results, first, rows, job_.model, job_.orbit), 0, rows,
                     compressor);
}

Tile ScanWork::finish_tile(std::int64_t index, const Results& results, std::int64_t first,
                           Compressor& compressor, const ProgressCallback& on_progress) const {
  const Tiling& tiling = layout_.tiling;
  const std::int64_t slots = product_of(tiling.tile);
  Tile tile = encode(index, results, first, slots, tiling.shape.empty() ? nullptr : &compressor);
  if (const int points = job_.orbit.trajectory_points; points > 0) {
    std::vector<double> times(points);
    for (int i = 0; i < points; ++i) times[i] = results.lengths[first].trajectory_time(i, points);
    tile.chunks.push_back({"time", std::string(bytes_of(times))});
  }
  if (!job_.groups) return tile;

  Inputs inputs(job_.model, slots);
  tiling.for_each_point(index, [&](const Indices& position, std::int64_t slot) {
    solver_.fill(position, inputs, slot);
  });
  StartAxes axes{tiling, {}};
  for (std::size_t axis = 0; axis < tiling.shape.size(); ++axis) {
    axes.is_start.push_back(grid_.varies_start(axis));
  }
  add_local_labels(tile, axes, {solver_.plain(), inputs, results, first, on_progress});
  return tile;
}

void ScanWork::compute(std::span<const std::int64_t> units, const Workbench& bench) const {
  if (job_.follow) return compute_chains(units, bench);
  const Tiling& tiling = layout_.tiling;
  std::int64_t count = 0;
  for (const std::int64_t tile : units) count += product_of(tiling.extent(tile));
  Inputs inputs(job_.model, count);
  std::int64_t row = 0;
  for (const std::int64_t tile : units) {
    tiling.for_each_point(tile, [&](const Indices& position, std::int64_t /*slot*/) {
      solver_.fill(position, inputs, row++);
    });
  }

  Results results = solver_.solve(
      inputs, [&](double done) { bench.on_progress(done * static_cast<double>(count)); });

  const ProgressCallback on_progress = [&](double /*done*/) {
    bench.on_progress(static_cast<double>(count));
  };
  if (tiling.shape.empty() && !solver_.is_noisy(inputs, 0) &&
      is_sensitive({solver_.plain(), inputs, results, 0, on_progress}))
    add_doubt(results, 0, Doubt::sensitive);

  Compressor compressor;
  std::vector<Tile> tiles;
  row = 0;
  for (Resumable loop(tiles, row); loop.goes_on(tiles.size() < units.size());) {
    const std::int64_t tile = units[tiles.size()];
    if (tiling.extent(tile) == tiling.tile) {
      tiles.push_back(finish_tile(tile, results, row, compressor, on_progress));
      row += product_of(tiling.tile);
      continue;
    }
    Results padded = blank_tile();
    tiling.for_each_point(tile, [&](const Indices& /*position*/, std::int64_t slot) {
      copy_results(results, row++, padded, slot);
    });
    tiles.push_back(finish_tile(tile, padded, 0, compressor, on_progress));
  }
  for (const Tile& tile : tiles) bench.save(tile);
}

Estimate ScanWork::estimate() const {
  // Short runs of neighbouring points from all over the grid. Orbits that would take too long are
  // cut short and their time scaled up, which overstates the cost of those that settle.
  const std::int64_t points = layout_.tiling.points();
  const double seconds_each = solver_.seconds_per_orbit();
  const double fit_in_memory =
      sample_mebibytes * (1 << 20) / bytes_per_orbit(job_.model, job_.orbit);
  const double affordable = std::min(sample_seconds / seconds_each, fit_in_memory);
  const double wanted =
      std::clamp(affordable, std::min(least_sample, 2 * fit_in_memory), most_sample);
  const std::int64_t count = std::min(points, static_cast<std::int64_t>(wanted) + 1);
  const std::int64_t lanes_busy = std::max<std::int64_t>(count, solver_.lanes());
  const double shortened = most_sample_seconds / (seconds_each * static_cast<double>(lanes_busy));
  OrbitOptions options = job_.orbit;
  if (shortened < 1) {
    options.fix_lengths();
    options.shorten(shortened, job_.model.is_flow);
    if (!job_.model.is_flow) {
      options.length = std::max<double>(options.length, job_.orbit.samples);
    }
    options.trajectory_span = std::min(options.trajectory_span, options.length);
  }
  const double stretch = job_.orbit.total() / options.total();

  const std::int64_t run = std::max<std::int64_t>(1, count / sample_places);
  Inputs inputs(job_.model, count);
  for (std::int64_t row = 0; row < count; ++row) {
    const std::int64_t point =
        count == points ? row : (scattered_point(row / run, points) + row % run) % points;
    solver_.fill(unflatten(point, grid_.shape()), inputs, row);
  }
  const auto start = Clock::now();
  Compressor compressor;
  const Tile tile = encode(0,
                           solver_.solve(
                               inputs, [](double) {}, &options),
                           0, count, &compressor);
  const double seconds = seconds_since(start);

  const double scale = static_cast<double>(points) / static_cast<double>(count);
  double bytes = file_overhead_bytes;
  for (const Dimension& dimension : layout_.dimensions) {
    bytes += 8 * static_cast<double>(dimension.size);
  }
  for (const Chunk& chunk : tile.chunks) {
    bytes += scale * static_cast<double>(chunk.bytes.size()) +
             chunk_overhead_bytes * static_cast<double>(layout_.tiling.tiles());
  }
  return {seconds * scale * stretch, bytes};
}

}  // namespace orbitscan
