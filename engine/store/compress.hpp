// HDF5's own shuffle and deflate filters, run on worker threads, so that HDF5 gets finished chunks.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "engine/store/layout.hpp"

struct z_stream_s;

namespace orbitscan {

/// One for each thread.
class Compressor {
 public:
  Compressor();
  ~Compressor();
  Compressor(const Compressor&) = delete;
  Compressor& operator=(const Compressor&) = delete;

  /// A chunk of `values`, each `value_size` bytes long. A tiny one is left as it is.
  Chunk compress(std::string dataset, std::string_view values, std::size_t value_size);

 private:
  std::unique_ptr<z_stream_s> stream_;
  std::string shuffled_;
};

/// The `size` bytes of values in a chunk.
std::string decompress(const Chunk& chunk, std::size_t size, std::size_t value_size);

}  // namespace orbitscan
