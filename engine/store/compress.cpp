#include "engine/store/compress.hpp"

#include <zlib.h>
#ifdef ORBITSCAN_LIBDEFLATE
#include <libdeflate.h>
#endif

#include <array>
#include <bit>
#include <bitset>
#include <cstring>
#include <memory>

#include "engine/store/repeats.hpp"
#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

/// A smaller chunk is left as it is.
constexpr std::size_t least_compressed = 512;
/// So is one of which this share is noise. It would shrink by a quarter at best, and on noise
/// deflate is slowest.
constexpr double most_noise = 0.7;
/// That is judged at so many places, by so many neighbouring values. Among that many random bytes,
/// about 57 are distinct.
constexpr std::size_t places_sampled = 8;
constexpr std::size_t values_sampled = 64;
constexpr std::size_t distinct_in_noise = 36;
/// A share of a chunk's values, in which each repeat counts as the second number.
constexpr double few_values = 0.2;
constexpr std::size_t repeat_cost = 3;

/// Transposes 8 x 8 bytes, by exchanging ever smaller blocks.
void transpose_square(std::array<std::uint64_t, 8>& rows) {
  static_assert(std::endian::native == std::endian::little);
  const auto exchange_blocks = [&rows](int size, std::uint64_t mask) {
#pragma GCC unroll 8
    for (int row = 0; row < 8; ++row) {
      if ((row & size) != 0) continue;
      const std::uint64_t change = ((rows[row] >> (8 * size)) ^ rows[row + size]) & mask;
      rows[row] ^= change << (8 * size);
      rows[row + size] ^= change;
    }
  };
  exchange_blocks(4, 0x00000000ffffffff);
  exchange_blocks(2, 0x0000ffff0000ffff);
  exchange_blocks(1, 0x00ff00ff00ff00ff);
}

/// Writes `from`, a matrix of bytes with `rows` rows, transposed.
void transpose(std::string_view from, std::size_t rows, std::string& to) {
  to.resize(from.size());
  const std::size_t columns = from.size() / rows;
  const char* in = from.data();
  char* out = to.data();
  std::size_t first = 0;
  for (; columns == 8 && first + 8 <= rows; first += 8) {
    std::array<std::uint64_t, 8> square;
    std::memcpy(square.data(), in + 8 * first, sizeof square);
    transpose_square(square);
#pragma GCC unroll 8
    for (std::size_t column = 0; column < 8; ++column) {
      std::memcpy(out + column * rows + first, &square[column], 8);
    }
  }
  for (std::size_t column = 0; column < columns; ++column) {
    for (std::size_t row = first; row < rows; ++row) {
      out[column * rows + row] = in[row * columns + column];
    }
  }
}

/// As the low bytes of chaotic samples are.
bool is_mostly_noise(std::string_view values, std::size_t value_size) {
  const std::size_t count = values.size() / value_size;
  const std::size_t places = std::min(places_sampled, count / values_sampled);
  double noise = 0;
  for (std::size_t place = 0; place < places; ++place) {
    const char* first = &values[place * (count / places) * value_size];
    for (std::size_t byte = 0; byte < value_size; ++byte) {
      std::bitset<256> seen;
      for (std::size_t k = 0; k < values_sampled; ++k) {
        seen[static_cast<unsigned char>(first[k * value_size + byte])] = true;
      }
      noise += seen.count() > distinct_in_noise ? 1 : 0;
    }
  }
  return noise > most_noise * static_cast<double>(places * value_size);
}

/// Whether the values between the `repeats` are few, or are mostly in runs of noise.
bool are_all_that_shrinks(const std::vector<Repeat>& repeats, std::string_view values) {
  std::size_t other = 0;
  std::size_t at = 0;
  for (const Repeat& repeat : repeats) {
    const std::string_view fresh = values.substr(at, repeat.fresh * sizeof(double));
    other += repeat_cost + (is_mostly_noise(fresh, sizeof(double)) ? 0 : repeat.fresh);
    at += fresh.size() + repeat.length * sizeof(double);
  }
  return static_cast<double>(other * sizeof(double)) <
         few_values * static_cast<double>(values.size());
}

/// Returns the size of the zlib stream, or 0 if it does not fit.
std::size_t deflate_into(std::string_view bytes, std::string& room) {
#ifdef ORBITSCAN_LIBDEFLATE
  thread_local const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)>
      compressor(libdeflate_alloc_compressor(1), libdeflate_free_compressor);
  if (!compressor) throw std::bad_alloc();
  return libdeflate_zlib_compress(compressor.get(), bytes.data(), bytes.size(), room.data(),
                                  room.size());
#else
  uLongf size = room.size();
  const int status = compress2(reinterpret_cast<Bytef*>(room.data()), &size,
                               reinterpret_cast<const Bytef*>(bytes.data()), bytes.size(), 1);
  return status == Z_OK ? size : 0;
#endif
}

std::string zlib_stream_of(std::string_view shuffled, const std::vector<Repeat>& repeats) {
  std::string stream = "\x78\x01";
  deflate_repeats(shuffled, repeats, stream);
#ifdef ORBITSCAN_LIBDEFLATE
  const std::uint32_t sum = libdeflate_adler32(1, shuffled.data(), shuffled.size());
#else
  const uLong sum = adler32_z(1, reinterpret_cast<const Bytef*>(shuffled.data()), shuffled.size());
#endif
  for (const int shift : {24, 16, 8, 0}) stream.push_back(static_cast<char>(sum >> shift));
  return stream;
}

}  // namespace

Chunk Compressor::compress(std::string dataset, std::string_view values, std::size_t value_size) {
  if (values.size() >= least_compressed && !is_mostly_noise(values, value_size)) {
    transpose(values, values.size() / value_size, shuffled_);
    if (value_size == sizeof(double)) {
      if (const std::vector<Repeat> repeats = find_repeats(values);
          are_all_that_shrinks(repeats, values)) {
        return {std::move(dataset), zlib_stream_of(shuffled_, repeats), true};
      }
    }
    deflated_.resize(values.size());
    if (const std::size_t size = deflate_into(shuffled_, deflated_); size > 0) {
      return {std::move(dataset), deflated_.substr(0, size), true};
    }
  }
  return {std::move(dataset), std::string(values), false};
}

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far) {
#ifdef ORBITSCAN_LIBDEFLATE
  return libdeflate_crc32(so_far, bytes.data(), bytes.size());
#else
  return crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
#endif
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
