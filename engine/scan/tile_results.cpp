#include "engine/scan/tile_results.hpp"

#include <algorithm>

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

}  // namespace orbitscan
