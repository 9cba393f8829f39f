#include "engine/store/midway.hpp"

#include <algorithm>

#include "engine/support/bytes.hpp"
#include "engine/support/embedded.hpp"

namespace orbitscan {
namespace {

/// The file is a part with these two records.
enum MidwayRecord : std::int64_t { heading_record, journal_record };

std::filesystem::path midway_path(const PartsFolder& folder, const Indices& units) {
  return folder.midway_file(digest(bytes_of(units)));
}

/// Empty if the file cannot be used.
std::string read_record(const std::filesystem::path& path, MidwayRecord wanted) try {
  std::string bytes;
  PartReader reader(path);
  reader.list([&](std::int64_t record, std::uint64_t offset) {
    std::optional<Tile> tile = record == wanted ? reader.read(offset) : std::nullopt;
    if (tile && tile->chunks.size() == 1 && tile->chunks[0].dataset == source_fingerprint())
      bytes = std::move(tile->chunks[0].bytes);
  });
  return bytes;
} catch (const FileError& error) {
  if (error.code != ENOENT) throw;
  return {};
}

}  // namespace

std::vector<Midway> list_midway(const PartsFolder& folder) {
  std::vector<Midway> batches;
  for (const std::filesystem::path& path : folder.midway_files()) {
    const std::string heading = read_record(path, heading_record);
    if (heading.empty() || read_record(path, journal_record).empty()) continue;
    ByteReader reader(heading);
    batches.push_back({reader.take_list<Indices>(), reader.take<double>()});
  }
  std::ranges::sort(batches, std::greater(), &Midway::points_done);
  return batches;
}

std::string read_journal(const PartsFolder& folder, const Indices& units) {
  return read_record(midway_path(folder, units), journal_record);
}

void save_midway(const PartsFolder& folder, Midway batch) {
  ByteWriter heading;
  heading.put_list(batch.units);
  heading.put(batch.points_done);
  const Temporary draft(folder.new_draft());
  PartWriter writer(draft.path());
  writer.append({heading_record, {{source_fingerprint(), std::move(heading.bytes)}}});
  writer.append({journal_record, {{source_fingerprint(), std::move(batch.journal)}}});
  writer.close();
  rename_durably(draft.path(), midway_path(folder, batch.units));
}

void remove_midway(const PartsFolder& folder, const Indices& units) {
  std::error_code ignored;  // it only takes up room
  std::filesystem::remove(midway_path(folder, units), ignored);
}

}  // namespace orbitscan
