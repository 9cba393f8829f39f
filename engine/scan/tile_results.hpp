// One tile's results, gathered from batches and turned into chunks.
#pragma once

#include "engine/solver/solver.hpp"
#include "engine/store/compress.hpp"

namespace orbitscan {

/// The chunks for `rows` rows of `results`, from `first`. Without a `compressor` they stay raw.
Tile encode_tile(std::int64_t index, const Results& results, std::int64_t first, std::int64_t rows,
                 Compressor* compressor);

/// The datasets of `rows` rows from `first`, without the variables that hold the `model`'s pasts.
Results without_pasts(const Results& results, std::int64_t first, std::int64_t rows,
                      const Model& model, const OrbitOptions& options);

}  // namespace orbitscan
