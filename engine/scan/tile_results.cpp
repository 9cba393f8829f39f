#include "engine/scan/tile_results.hpp"

#include <algorithm>

#include "engine/support/bytes.hpp"

namespace orbitscan {

void copy_results(const Results& from, std::int64_t from_row, Results& to, std::int64_t to_row) {
  const auto copy = [&](const auto& source, auto& target) {
    std::ranges::copy(source[from_row], target[to_row].begin());
  };
  for (std::size_t i = 0; i < from.columns.size(); ++i) {
    std::visit([&]<class T>(
                   const Table<T>& table) { copy(table, std::get<Table<T>>(to.columns[i].table)); },
               from.columns[i].table);
  }
  copy(from.attractor_state, to.attractor_state);
  copy(from.peaks, to.peaks);
}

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
