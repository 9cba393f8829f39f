// Any computation over a grid, as a sweep sees it: units of work that give tiles of a result.
#pragma once

#include <functional>
#include <span>

#include "engine/sweep/dispatcher.hpp"

namespace orbitscan {

/// A unit of work is one tile; or, where tiles depend on their neighbours along some axes, all the
/// tiles along those axes.
struct Units {
  Tiling tiling;
  Indices chained_axes;

  [[nodiscard]] std::int64_t count() const;
  [[nodiscard]] WorkOrder order() const;
  /// In row-major order of the chained axes.
  [[nodiscard]] Indices tiles_of(std::int64_t unit) const;
};

struct UnitCost {
  double seconds = 0;           ///< roughly, at most
  double bytes = 0;             ///< of memory
  std::int64_t least = 1;       ///< units that a batch needs to fill the SIMD lanes
  bool has_stragglers = false;  ///< a few points may take far longer, and should share the lanes
};

struct Estimate {
  double core_seconds = 0;
  double file_bytes = 0;
};

/// What a thread has at hand while it computes a batch of units.
struct Workbench {
  std::function<void(const Tile&)> save;
  /// To be called every few milliseconds with the points that are partly done. Throws to stop.
  std::function<void(double)> on_progress;
  const SavedTiles* saved = nullptr;  ///< tiles from earlier runs, for units of several tiles
};

class Work {
 public:
  virtual ~Work() = default;

  [[nodiscard]] virtual const Layout& layout() const = 0;
  [[nodiscard]] virtual UnitCost cost() const = 0;
  /// From a small sample, in about a second.
  [[nodiscard]] virtual Estimate estimate() const = 0;
  /// Safe to call from several threads. A tile's bytes do not depend on the batch that it is in.
  /// Work with resumable loops saves its tiles together, since a batch can only go on as a whole.
  virtual void compute(std::span<const std::int64_t> units, const Workbench& bench) const = 0;
};

/// The size of the result if nothing in it could be compressed.
double uncompressed_bytes(const Layout& layout);

/// Limit on the tiles of a grid, whose index is held in memory.
constexpr std::int64_t max_tiles = 1 << 22;

/// How many points a tile should have, for points that take `seconds` and `bytes` each.
std::int64_t points_per_tile(std::int64_t points, double seconds, double bytes);

/// The `index`th of a sequence that spreads evenly over so many points.
std::int64_t scattered_point(std::int64_t index, std::int64_t points);

/// Throws an InputError if there are more than `max_tiles`.
void check_tile_count(const Tiling& tiling);

}  // namespace orbitscan
