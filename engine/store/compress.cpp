#include "engine/store/compress.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <bitset>
#include <cstring>

#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

/// Writes `from`, a matrix of bytes with `rows` rows, transposed.
void transpose(std::string_view from, std::size_t rows, std::string& to) {
  to.resize(from.size());
  const std::size_t columns = from.size() / rows;
  const char* in = from.data();
  char* out = to.data();
  for (std::size_t first = 0; first < rows; first += 1024) {
    const std::size_t end = std::min(rows, first + 1024);
    for (std::size_t column = 0; column < columns; ++column) {
      for (std::size_t row = first; row < end; ++row) {
        out[column * rows + row] = in[row * columns + column];
      }
    }
  }
}

/// The low bytes of chaotic samples are noise, on which deflate is slowest and gains nothing.
/// Among 128 random bytes, about 100 are distinct.
bool is_noise(std::string_view bytes) {
  std::bitset<256> seen;
  for (const char byte : bytes.substr(bytes.size() / 2, 128)) {
    seen.set(static_cast<unsigned char>(byte));
  }
  return seen.count() > 56;
}

}  // namespace

Compressor::Compressor() : stream_(std::make_unique<z_stream>()) {
  if (deflateInit2(stream_.get(), 1, Z_DEFLATED, 13, 6, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

Compressor::~Compressor() { deflateEnd(stream_.get()); }

Chunk Compressor::compress(std::string dataset, std::string_view values, std::size_t value_size) {
  if (values.size() < 512) return {std::move(dataset), std::string(values), false};
  transpose(values, values.size() / value_size, shuffled_);

  std::string bytes(values.size() + values.size() / 4 + 256, '\0');
  z_stream& stream = *stream_;
  deflateReset(&stream);
  stream.next_out = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_out = static_cast<uInt>(bytes.size());
  const std::size_t piece = std::clamp<std::size_t>(values.size() / value_size, 256, 8192);
  int status = Z_OK;
  for (std::size_t at = 0; at < shuffled_.size() && status == Z_OK; at += piece) {
    const std::string_view part = std::string_view(shuffled_).substr(at, piece);
    status = deflateParams(&stream, is_noise(part) ? 0 : 1, Z_DEFAULT_STRATEGY);
    stream.next_in = reinterpret_cast<const Bytef*>(part.data());
    stream.avail_in = static_cast<uInt>(part.size());
    if (status == Z_OK) {
      status = deflate(&stream, at + piece >= shuffled_.size() ? Z_FINISH : Z_NO_FLUSH);
    }
  }
  if (status != Z_STREAM_END) {
    throw RunError("cannot compress ", dataset, ": zlib gave status ", status);
  }
  bytes.resize(stream.total_out);
  bytes.shrink_to_fit();
  return {std::move(dataset), std::move(bytes), true};
}

std::string decompress(const Chunk& chunk, std::size_t size, std::size_t value_size) {
  if (!chunk.compressed && chunk.bytes.size() == size) return chunk.bytes;
  std::string shuffled(size, '\0');
  uLongf found = size;
  if (uncompress(reinterpret_cast<Bytef*>(shuffled.data()), &found,
                 reinterpret_cast<const Bytef*>(chunk.bytes.data()), chunk.bytes.size()) != Z_OK ||
      found != size) {
    throw RunError("a saved chunk of ", quote(chunk.dataset), " cannot be read");
  }
  std::string values;
  transpose(shuffled, value_size, values);
  return values;
}

}  // namespace orbitscan
