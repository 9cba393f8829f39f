#include "engine/store/parts_folder.hpp"

#include <algorithm>
#include <chrono>

#include "engine/store/result_file.hpp"

namespace orbitscan {
namespace {

namespace fs = std::filesystem;

/// Sorted; none if the folder is gone.
std::vector<fs::path> entries_of(const fs::path& folder, std::string_view prefix) {
  std::vector<fs::path> paths;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    if (entry->path().filename().string().starts_with(prefix)) paths.push_back(entry->path());
  }
  std::ranges::sort(paths);
  return paths;
}

/// A part is called part-FIRST-END-SHARDS-UNIQUE.
double name_field(const fs::path& part, std::size_t index, double otherwise) {
  const std::vector<std::string> fields = split_outside_parentheses(part.filename().string(), '-');
  return index < fields.size() ? to_number(fields[index]).value_or(otherwise) : otherwise;
}

/// A skeleton is named after its checksum.
std::string skeleton_name(const fs::path& path) {
  File file(path, File::Mode::read);
  std::uint32_t sum = 0;
  for (std::string block; !(block = file.read(1 << 18)).empty();) sum = checksum(block, sum);
  return concat("skeleton-", sum, ".h5");
}

}  // namespace

SavedTiles::SavedTiles(std::vector<fs::path> parts, std::int64_t tiles,
                       const std::function<bool(std::int64_t)>& wanted,
                       const std::function<void()>& on_progress)
    : parts_(std::move(parts)), places_(tiles) {
  for (int part = 0; part < std::ssize(parts_); ++part) {
    PartReader reader(parts_[part]);
    reader.list([&](std::int64_t tile, std::uint64_t offset) {
      if (tile < 0 || tile >= tiles || has(tile) || !wanted(tile)) return;
      on_progress();
      places_[tile] = reader.read(offset) ? Place{offset, part} : Place{.damaged = true};
    });
  }
}

Tile SavedTiles::read(std::int64_t tile) const {
  const Place place = places_[tile];
  const std::lock_guard lock(mutex_);
  if (place.part != open_part_) reader_ = std::make_unique<PartReader>(parts_[place.part]);
  open_part_ = place.part;
  std::optional<Tile> found = reader_->read(place.offset);
  if (!found) {
    throw RunError(quote(parts_[place.part].string()), " changed while it was being read");
  }
  return std::move(*found);
}

std::int64_t SavedTiles::damaged() const {
  return std::ranges::count(places_, true, &Place::damaged);
}

PartsFolder::PartsFolder(const fs::path& output, const std::string& identity)
    : path_(fs::path(output.string() + ".parts") / ("job-" + digest(identity))) {}

std::vector<PartsFolder> PartsFolder::all(const fs::path& output) {
  std::vector<PartsFolder> folders;
  for (fs::path& path : entries_of(output.string() + ".parts", "job-")) {
    // On NFS, a folder can outlive its files while another process has one of them open.
    if (entries_of(path, "skeleton-").empty() && entries_of(path, "part-").empty()) continue;
    folders.push_back(PartsFolder(std::move(path)));
  }
  return folders;
}

void PartsFolder::create() const {
  std::error_code error;
  fs::create_directories(path_, error);
  if (error) throw FileError("create", path_.parent_path(), error.value());
}

void PartsFolder::remove() const {
  // Another run may be removing it too, and remove_all gives up at a file that is already gone.
  std::error_code ignored;
  for (const fs::path& entry : entries_of(path_, "")) fs::remove(entry, ignored);
  fs::remove_all(path_, ignored);
  if (fs::is_directory(path_.parent_path(), ignored)) fs::remove(path_.parent_path(), ignored);
}

void PartsFolder::allow_replacing(const std::string& identity) const {
  const Temporary draft(new_draft());
  write_new_file(draft.path(), identity);
  rename_durably(draft.path(), path_ / concat("replaces-", digest(identity)));
}

bool PartsFolder::replaces(const std::string& identity) const {
  std::error_code ignored;
  return fs::exists(path_ / concat("replaces-", digest(identity)), ignored);
}

std::optional<fs::path> PartsFolder::skeleton() const {
  for (const fs::path& path : entries_of(path_, "skeleton-")) {
    try {
      if (path.filename() == skeleton_name(path)) return path;
    } catch (const FileError&) {  // replaced just now by another run; as good as missing
    }
  }
  return std::nullopt;
}

void PartsFolder::write_skeleton(const Layout& layout) const {
  const Temporary draft(new_draft());
  ResultFile::create(draft.path(), layout).close();
  rename_durably(draft.path(), path_ / skeleton_name(draft.path()));
}

fs::path PartsFolder::new_part(Share share, std::int64_t shards) const {
  return path_ / concat("part-", share.first, '-', share.end, '-', shards, '-', unique_name());
}

std::int64_t PartsFolder::last_shard_count() const {
  const std::vector<fs::path> paths = parts();
  if (paths.empty()) return 0;
  std::error_code ignored;
  const auto written = [&](const fs::path& path) { return fs::last_write_time(path, ignored); };
  return static_cast<std::int64_t>(
      std::clamp(name_field(std::ranges::max(paths, {}, written), 3, 0), 0.0, 1e6));
}

std::vector<fs::path> PartsFolder::parts(Share share) const {
  std::vector<fs::path> paths = entries_of(path_, "part-");
  std::erase_if(paths, [&](const fs::path& path) {
    return name_field(path, 1, 0) >= static_cast<double>(share.end) ||
           name_field(path, 2, 1e300) <= static_cast<double>(share.first);
  });
  return paths;
}

std::vector<fs::path> PartsFolder::midway_files() const { return entries_of(path_, "midway-"); }

fs::path PartsFolder::midway_file(const std::string& name) const {
  return path_ / ("midway-" + name);
}

fs::path PartsFolder::new_draft() const {
  for (const fs::path& path : entries_of(path_, "draft-")) {
    std::error_code error;
    const auto written = fs::last_write_time(path, error);
    if (!error && fs::file_time_type::clock::now() - written > std::chrono::minutes(30)) {
      fs::remove(path, error);
    }
  }
  return path_ / ("draft-" + unique_name());
}

}  // namespace orbitscan
