#include "engine/store/part.hpp"

#include "engine/store/compress.hpp"
#include "engine/support/bytes.hpp"

namespace orbitscan {
namespace {

/// A record is this header and then, for each chunk, its dataset's name, a flag and its bytes.
struct RecordHeader {
  std::int64_t tile = 0;
  std::uint64_t size = 0;
  std::uint32_t contents_checksum = 0;
  std::uint32_t own_checksum = 0;

  [[nodiscard]] std::uint32_t expected_checksum() const {
    constexpr std::uint32_t version = 1;  // also keeps a run of zeros from passing as a header
    return checksum({reinterpret_cast<const char*>(this), offsetof(RecordHeader, own_checksum)},
                    version);
  }
};

std::optional<RecordHeader> read_header(File& file, std::uint64_t offset, std::uint64_t file_size) {
  file.seek(offset);
  const std::string bytes = file.read(sizeof(RecordHeader));
  if (bytes.size() < sizeof(RecordHeader) || offset + bytes.size() > file_size) return std::nullopt;
  const auto header = ByteReader(bytes).take<RecordHeader>();
  const bool whole = header.size <= file_size - offset - sizeof header;
  return whole && header.own_checksum == header.expected_checksum() ? std::optional(header)
                                                                    : std::nullopt;
}

}  // namespace

void PartWriter::append(const Tile& tile) {
  ByteWriter contents;
  for (const Chunk& chunk : tile.chunks) {
    contents.put_list(chunk.dataset);
    contents.put<std::uint8_t>(chunk.compressed ? 1 : 0);
    contents.put_list(chunk.bytes);
  }
  RecordHeader header{tile.index, contents.bytes.size(), checksum(contents.bytes)};
  header.own_checksum = header.expected_checksum();
  ByteWriter start;
  start.put(header);

  const std::lock_guard lock(mutex_);
  if (!file_) file_.emplace(path_, File::Mode::create);
  file_->write(start.bytes);
  file_->write(contents.bytes);
  ++tiles_;
}

void PartWriter::sync() {
  // A lock of its own, so that those who append do not wait on the disk.
  const std::lock_guard lock(sync_mutex_);
  const std::int64_t tiles = tiles_;
  if (tiles == synced_tiles_) return;
  file_->sync();
  if (synced_tiles_ == 0) File(folder_of(path_), File::Mode::read).sync();
  synced_tiles_ = tiles;
}

void PartReader::list(const std::function<void(std::int64_t, std::uint64_t)>& found) {
  for (std::uint64_t offset = 0; const auto header = read_header(file_, offset, size_);) {
    found(header->tile, offset);
    offset += sizeof(RecordHeader) + header->size;
  }
}

std::optional<Tile> PartReader::read(std::uint64_t offset) {
  const auto header = read_header(file_, offset, size_);
  if (!header) return std::nullopt;
  const std::string contents = file_.read(header->size);
  if (checksum(contents) != header->contents_checksum) return std::nullopt;
  Tile tile{header->tile, {}};
  for (ByteReader reader(contents); !reader.at_end();) {
    Chunk& chunk = tile.chunks.emplace_back();
    chunk.dataset = reader.take_list<std::string>();
    chunk.compressed = reader.take<std::uint8_t>() != 0;
    chunk.bytes = reader.take_list<std::string>();
  }
  return tile;
}

}  // namespace orbitscan
