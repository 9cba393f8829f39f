#include "engine/scan/tile_results.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "engine/scan/fields.hpp"
#include "engine/support/bytes.hpp"

namespace orbitscan {

void copy_results(const Results& from, std::int64_t from_row, Results& to, std::int64_t to_row,
                  std::int64_t count) {
  for_each_field([&](const Field& /*field*/, auto member) {
    const std::size_t width = (from.*member).width();
    std::copy_n((from.*member).data() + from_row * width, count * width,
                (to.*member).data() + to_row * width);
  });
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

void decode_tile(const Tile& tile, Results& results, std::int64_t rows) {
  for_each_field([&](const Field& field, auto member) {
    const Chunk* chunk = tile.find(field.name);
    if (chunk == nullptr) return;
    const std::size_t size = size_of(field.type);
    const std::string bytes = decompress(*chunk, rows * (results.*member).width() * size, size);
    std::memcpy((results.*member).data(), bytes.data(), bytes.size());
  });
}

}  // namespace orbitscan
