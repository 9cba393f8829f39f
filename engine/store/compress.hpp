// HDF5's own shuffle and deflate filters, run on worker threads, so that HDF5 gets finished chunks.
#pragma once

#include <string>
#include <string_view>

#include "engine/store/layout.hpp"

namespace orbitscan {

/// One for each thread.
class Compressor {
 public:
  /// A chunk of `values`, each `value_size` bytes long. One that would hardly shrink is left as it
  /// is.
  Chunk compress(std::string dataset, std::string_view values, std::size_t value_size);

 private:
  std::string shuffled_;
  std::string deflated_;
};

/// The CRC-32 of `bytes`, carried on from `so_far`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0);

/// The `size` bytes of values in a chunk.
std::string decompress(const Chunk& chunk, std::size_t size, std::size_t value_size);

}  // namespace orbitscan
