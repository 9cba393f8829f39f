#include "engine/sweep/merge.hpp"

#include <algorithm>
#include <set>

#include "engine/basins/label_merger.hpp"
#include "engine/sweep/dispatcher.hpp"
#include "engine/sweep/output.hpp"

namespace orbitscan {
namespace {

namespace fs = std::filesystem;

fs::path skeleton_in(const PartsFolder& folder) {
  const auto path = folder.skeleton();
  if (!path) {
    throw RunError(
        "the description of the job in ", quote(folder.path().string()),
        " is missing or damaged. Run the scan again: it restores that and keeps the saved work.");
  }
  return *path;
}

/// "0-2, 5"
std::string ranges_text(const std::set<std::int64_t>& numbers) {
  std::vector<std::string> ranges;
  for (const std::int64_t number : numbers) {
    if (!numbers.contains(number - 1)) {
      ranges.push_back(std::to_string(number));
    } else if (!numbers.contains(number + 1)) {
      ranges.back() += concat('-', number);
    }
  }
  return join(ranges, ",");
}

}  // namespace

UnfinishedResult::UnfinishedResult(fs::path output, PartsFolder folder,
                                   std::function<void()> on_progress)
    : output_(std::move(output)),
      folder_(std::move(folder)),
      on_progress_(std::move(on_progress)),
      skeleton_path_(skeleton_in(folder_)),
      skeleton_(ResultFile::open(skeleton_path_)),
      saved_(
          folder_.parts(), skeleton_.tiling().tiles(), [](std::int64_t) { return true; },
          on_progress_) {}

std::optional<PartsFolder> UnfinishedResult::find(const fs::path& output) {
  const std::vector<PartsFolder> folders = PartsFolder::all(output);
  if (folders.size() > 1) {
    throw InputError("several jobs have begun ", quote(output.string()),
                     ". Run the one that you want again, with --force.");
  }
  return folders.empty() ? std::nullopt : std::optional(folders.front());
}

std::int64_t UnfinishedResult::saved_points() const {
  const Tiling& tiling = skeleton_.tiling();
  std::int64_t points = 0;
  for (std::int64_t tile = 0, end = tiling.tiles(); tile < end; ++tile) {
    if (saved_.has(tile)) points += product_of(tiling.extent(tile));
  }
  return points;
}

std::string UnfinishedResult::what_is_missing() const {
  const Tiling& tiling = skeleton_.tiling();
  std::string text = concat(count_text(tiling.points() - saved_points(), ""), " of ",
                            count_text(tiling.points(), "point"), " are missing");
  if (saved_.damaged() > 0) {
    text += concat(" (", count_text(saved_.damaged(), "damaged tile"), " among them)");
  }
  const std::int64_t shards = folder_.last_shard_count();
  if (shards <= 1) return text;

  const Units units{tiling, skeleton_.chained_axes()};
  const WorkOrder order = units.order();
  std::set<std::int64_t> unfinished;
  for (std::int64_t shard = 0; shard < shards; ++shard) {
    const Share share = order.share(shard, shards);
    for (std::int64_t position = share.first; position < share.end; ++position) {
      const Indices tiles = units.tiles_of(order.unit_at(position));
      if (!std::ranges::all_of(tiles, [this](std::int64_t tile) { return saved_.has(tile); })) {
        unfinished.insert(shard);
      }
    }
  }
  return concat(text, ", from shard", unfinished.size() > 1 ? "s " : " ", ranges_text(unfinished),
                " of ", shards);
}

void UnfinishedResult::assemble(const fs::path& draft, bool is_snapshot) const {
  try {
    File source(skeleton_path_, File::Mode::read);
    File copy(draft, File::Mode::create);
    for (std::string block; !(block = source.read(1 << 18)).empty();) copy.write(block);
    ResultFile file = ResultFile::open(draft, true);
    std::optional<LabelMerger> labels;
    if (file.text("kind") == "scan" && file.has("attractor")) labels.emplace(file);
    for (std::int64_t position = 0, end = file.tiling().tiles(); position < end; ++position) {
      on_progress_();
      const std::int64_t index = labels ? labels->tile_at(position) : position;
      if (!saved_.has(index)) continue;
      Tile tile = saved_.read(index);
      if (labels) labels->relabel(tile);
      file.write_tile(tile);
    }
    if (labels) labels->finish();
    Layout extra;
    if (is_snapshot) extra.attributes.push_back({"snapshot", what_is_missing()});
    file.extend(extra);
    file.close();
  } catch (const std::runtime_error& error) {
    throw RunError("cannot assemble ", quote(output_.string()), " (", error.what(),
                   "). Its parts are kept: put that ", "right, and run the command again.");
  }
}

void UnfinishedResult::merge(std::unique_ptr<const UnfinishedResult> result) {
  const fs::path output = result->output_;
  const PartsFolder folder = result->folder_;
  const std::string identity = result->skeleton_.text("identity");
  const Temporary draft(folder.new_draft());
  result->assemble(draft.path(), false);
  // On NFS, an open file keeps its folder from being removed.
  result.reset();
  std::error_code ignored;
  if (fs::exists(output, ignored) && !holds_result(output, identity) &&
      !is_to_be_replaced(output, folder)) {
    throw RunError("something else has been written to ", quote(output.string()),
                   " since this job began. Move it away, and run the command again.");
  }
  rename_durably(draft.path(), output);
  folder.remove();
}

void UnfinishedResult::write_snapshot(const fs::path& path) const {
  const Temporary draft(concat(path.string(), '.', unique_name()));
  assemble(draft.path(), !is_complete());
  rename_durably(draft.path(), path);
}

}  // namespace orbitscan
