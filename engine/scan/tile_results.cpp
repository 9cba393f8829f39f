#include "engine/scan/tile_results.hpp"

#include <algorithm>

#include "engine/scan/fields.hpp"
#include "engine/support/bytes.hpp"

namespace orbitscan {

void copy_results(const Results& from, std::int64_t from_row, Results& to, std::int64_t to_row) {
  const auto copy = [&](const Field& /*field*/, auto member) {
    std::ranges::copy((from.*member)[from_row], (to.*member)[to_row].begin());
  };
  for_each_field(copy);
  copy({}, &Results::foothold);
  copy({}, &Results::peaks);
}

Tile encode_tile(std::int64_t index, const Results& results, std::int64_t first, std::int64_t rows,
                 Compressor* compressor) {
  Tile tile{index, {}};
  for_each_field([&](const Field& field, auto member) {
    const auto& table = results.*member;
    if (table.width() == 0) return;
    const std::string_view bytes = bytes_of(std::span(table[first].data(), rows * table.width()));
    tile.chunks.push_back(compressor == nullptr
                              ? Chunk{field.name, std::string(bytes)}
                              : compressor->compress(field.name, bytes, size_of(field.type)));
  });
  return tile;
}

}  // namespace orbitscan
