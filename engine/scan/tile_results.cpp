#include "engine/scan/tile_results.hpp"

#include <algorithm>

#include "engine/orbit/outputs/output.hpp"
#include "engine/support/bytes.hpp"

namespace orbitscan {

Tile encode_tile(std::int64_t index, const Results& results, std::int64_t first, std::int64_t rows,
                 Compressor* compressor) {
  Tile tile{index, {}};
  for (const Results::Column& column : results.columns) {
    const auto encode = [&]<class T>(const Table<T>& table) {
      const std::string_view bytes = bytes_of(std::span(table[first].data(), rows * table.width()));
      return compressor == nullptr ? Chunk{column.name, std::string(bytes)}
                                   : compressor->compress(column.name, bytes, sizeof(T));
    };
    tile.chunks.push_back(std::visit(encode, column.table));
  }
  return tile;
}

Results without_pasts(const Results& results, std::int64_t first, std::int64_t rows,
                      const Model& model, const OrbitOptions& options) {
  const std::vector<Dataset> datasets = output_datasets(model, options);
  const std::size_t own = model.own_dimension();
  const std::size_t hidden = model.dimension() - own;
  Results shown;
  for (const Results::Column& column : results.columns) {
    const std::vector<std::string>& dimensions =
        std::ranges::find(datasets, column.name, &Dataset::name)->dimensions;
    const bool has_variables = !dimensions.empty() && dimensions.back() == "variable";
    const auto copy = [&]<class T>(const Table<T>& table) {
      const std::size_t dropped = has_variables ? table.width() / model.outputs() * hidden : 0;
      Table<T> part(rows, table.width() - dropped);
      T* next = part.data();
      for (std::size_t at = 0; at < rows * table.width(); ++at) {
        const std::size_t output = at % model.outputs();
        if (!has_variables || output < own || output >= own + hidden)
          *next++ = table[first].data()[at];
      }
      shown.columns.push_back({column.name, std::move(part)});
    };
    std::visit(copy, column.table);
  }
  return shown;
}

}  // namespace orbitscan
