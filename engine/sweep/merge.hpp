// Assembles a result from its parts. Chunks are copied as they are, without recompressing.
#pragma once

#include <filesystem>
#include <functional>

#include "engine/store/parts_folder.hpp"
#include "engine/store/result_file.hpp"

namespace orbitscan {

/// What has been saved so far of the job that is aimed at some output.
class UnfinishedResult {
 public:
  /// Checks every saved tile. `on_progress` is called often, and may throw to stop.
  UnfinishedResult(std::filesystem::path output, PartsFolder folder,
                   std::function<void()> on_progress);
  /// The one job that has begun `output`, if there is any.
  static std::optional<PartsFolder> find(const std::filesystem::path& output);

  [[nodiscard]] const ResultFile& skeleton() const { return skeleton_; }
  [[nodiscard]] std::int64_t saved_points() const;
  [[nodiscard]] bool is_complete() const { return saved_points() == skeleton_.tiling().points(); }
  /// In words: how much is missing, and from which shards.
  [[nodiscard]] std::string what_is_missing() const;

  /// Gives the output its whole result, and removes the parts.
  static void merge(std::unique_ptr<const UnfinishedResult> result);
  /// Writes what there is to another file, with `not_computed` in the gaps.
  void write_snapshot(const std::filesystem::path& path) const;

 private:
  void assemble(const std::filesystem::path& draft, bool is_snapshot) const;

  std::filesystem::path output_;
  PartsFolder folder_;
  std::function<void()> on_progress_;
  std::filesystem::path skeleton_path_;
  ResultFile skeleton_;
  SavedTiles saved_;
};

}  // namespace orbitscan
