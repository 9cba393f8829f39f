// A part file: the tiles that one process has finished, appended one after another.
//
// Nothing is ever rewritten, and each record carries its own checksums. So a kill at any moment
// costs at most the record in hand, and the number of files does not grow with the length of a run.
#pragma once

#include <atomic>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>

#include "engine/store/layout.hpp"
#include "engine/support/file.hpp"

namespace orbitscan {

/// Safe to use from several threads. The file is created with the first tile.
class PartWriter {
 public:
  explicit PartWriter(std::filesystem::path path) : path_(std::move(path)) {}

  void append(const Tile& tile);
  /// Makes what has been appended durable.
  void sync();
  /// After the last tile. On NFS, an open file keeps its folder from being removed.
  void close() { file_.reset(); }
  [[nodiscard]] std::int64_t tiles() const { return tiles_; }

 private:
  std::filesystem::path path_;
  std::mutex mutex_;
  std::optional<File> file_;
  std::atomic<std::int64_t> tiles_ = 0;
  std::mutex sync_mutex_;
  std::int64_t synced_tiles_ = 0;
};

class PartReader {
 public:
  explicit PartReader(const std::filesystem::path& path)
      : file_(path, File::Mode::read), size_(file_.size()) {}

  /// Calls `found(tile, offset)` for each whole record, up to the first damaged header.
  void list(const std::function<void(std::int64_t, std::uint64_t)>& found);
  /// The tile in the record at `offset`, unless it is damaged.
  std::optional<Tile> read(std::uint64_t offset);

 private:
  File file_;
  std::uint64_t size_;
};

}  // namespace orbitscan
