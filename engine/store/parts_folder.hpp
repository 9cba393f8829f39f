// The work in progress for one job, beside its output: FILE.parts/JOB/.
//
// It holds the result's skeleton, from which a merge needs nothing else to know the job, and a part
// file for each process that has worked on it. Every file is written by one process alone, under a
// name of its own, or is put in place whole. So no locks are needed and two runs of one job cannot
// harm each other.
#pragma once

#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>

#include "engine/store/part.hpp"

namespace orbitscan {

/// Positions `first` up to `end` in the order in which a job's units of work are done.
struct Share {
  std::int64_t first = 0;
  std::int64_t end = std::numeric_limits<std::int64_t>::max();
};

/// Where each saved tile is. Reading is safe from several threads.
class SavedTiles {
 public:
  /// Finds the undamaged tiles in `parts`, among those that are `wanted`. `on_progress` may throw,
  /// to stop.
  SavedTiles(std::vector<std::filesystem::path> parts, std::int64_t tiles,
             const std::function<bool(std::int64_t)>& wanted,
             const std::function<void()>& on_progress);

  [[nodiscard]] bool has(std::int64_t tile) const { return places_[tile].part >= 0; }
  [[nodiscard]] Tile read(std::int64_t tile) const;
  /// Records that failed their checksum and have no good copy.
  [[nodiscard]] std::int64_t damaged() const;

 private:
  struct Place {
    std::uint64_t offset = 0;
    int part = -1;
    bool damaged = false;
  };

  std::vector<std::filesystem::path> parts_;
  std::vector<Place> places_;
  mutable std::mutex mutex_;
  mutable std::unique_ptr<PartReader> reader_;
  mutable int open_part_ = -1;
};

class PartsFolder {
 public:
  /// The folder of the job with this identity. Nothing is created yet.
  PartsFolder(const std::filesystem::path& output, const std::string& identity);
  /// The folders of all jobs that have begun `output`.
  static std::vector<PartsFolder> all(const std::filesystem::path& output);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  void create() const;
  /// Also removes FILE.parts if that is then empty.
  void remove() const;

  /// Notes that the merge may replace the result of the job with this identity; and whether it may.
  void allow_replacing(const std::string& identity) const;
  [[nodiscard]] bool replaces(const std::string& identity) const;

  /// The skeleton, unless it is missing or damaged.
  [[nodiscard]] std::optional<std::filesystem::path> skeleton() const;
  void write_skeleton(const Layout& layout) const;

  [[nodiscard]] std::filesystem::path new_part(Share share, std::int64_t shards) const;
  /// Into how many shards the run that wrote last had divided the job; 0 if none has written.
  [[nodiscard]] std::int64_t last_shard_count() const;
  /// The parts that may hold tiles of `share`.
  [[nodiscard]] std::vector<std::filesystem::path> parts(Share share = {}) const;
  /// Of batches that were saved before they were done: see midway.hpp.
  [[nodiscard]] std::vector<std::filesystem::path> midway_files() const;
  [[nodiscard]] std::filesystem::path midway_file(const std::string& name) const;
  /// A name for a file that is still being written. Drafts that a kill left long ago are removed.
  [[nodiscard]] std::filesystem::path new_draft() const;

 private:
  explicit PartsFolder(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path path_;
};

}  // namespace orbitscan
