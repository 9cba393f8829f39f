#include "engine/sweep/output.hpp"

#include <algorithm>

#include "engine/job/provenance.hpp"
#include "engine/store/result_file.hpp"

namespace orbitscan {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view replacing = " Choose another name, or add --force to replace it.";

/// Why `output`, which exists, is not this job's whole result; empty if it is.
std::string objection_to(const fs::path& output, const std::string& identity) {
  try {
    const ResultFile file = ResultFile::open(output);
    if (!file.text("snapshot").empty()) return "is a snapshot of an unfinished scan";
    const std::string found = file.text("identity");
    return is_same_job(found, identity)
               ? ""
               : concat("holds the result of another job: ", identity_difference(found, identity));
  } catch (const InputError&) {
    return "exists, and is not a result that this orbitscan can read";
  }
}

std::string identity_in(const PartsFolder& folder) {
  const auto skeleton = folder.skeleton();
  return skeleton ? ResultFile::open(*skeleton).text("identity") : "";
}

/// With `spare_same_job`, parts of this job that are of another numerics version may stay.
void check_other_jobs(const fs::path& output, const std::string& identity, bool spare_same_job) {
  const PartsFolder own(output, identity);
  for (const PartsFolder& other : PartsFolder::all(output)) {
    if (other.path() == own.path()) continue;
    const std::string found = identity_in(other);
    if (is_same_job(found, identity)) {
      if (spare_same_job) continue;
      throw InputError(
          quote(other.path().parent_path().string()),
          " holds unfinished work of this job from another version of orbitscan, whose results "
          "differ, so the two cannot be mixed. Finish it with that version, save what there is "
          "with "
          "'orbitscan merge --partial', or remove that folder to start afresh, as --force does.");
    }
    throw InputError(quote(other.path().parent_path().string()),
                     " holds the unfinished work of another job: ",
                     identity_difference(found, identity), '.', replacing);
  }
}

double bytes_in(const fs::path& folder) {
  double bytes = 0;
  std::error_code error;
  for (fs::recursive_directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    std::error_code gone;
    const auto size = entry->file_size(gone);
    if (!gone) bytes += static_cast<double>(size);
  }
  return bytes;
}

}  // namespace

bool holds_result(const fs::path& output, const std::string& identity) {
  std::error_code ignored;
  return fs::is_regular_file(output, ignored) && objection_to(output, identity).empty();
}

void check_output(const fs::path& output, const std::string& identity, bool force) {
  std::error_code ignored;
  const bool exists = fs::exists(output, ignored);
  if (!output.has_filename() || (exists && !fs::is_regular_file(output, ignored))) {
    throw InputError("-o needs the name of a file, and ", quote(output.string()),
                     " is a folder or a device");
  }
  if (output.filename().string().size() > 230) {
    throw InputError("the output's name is longer than 230 bytes");
  }
  try {
    const Temporary probe(folder_of(output) / (".orbitscan-" + unique_name()));
    write_new_file(probe.path(), "");
  } catch (const FileError& error) {
    throw InputError("cannot write in the output folder ", quote(folder_of(output).string()), ": ",
                     error.cause());
  }
  if (force) return;
  if (const std::string objection = exists ? objection_to(output, identity) : "";
      !objection.empty()) {
    throw InputError(quote(output.string()), ' ', objection, '.', replacing);
  }
  check_other_jobs(output, identity, true);
}

std::optional<PartsFolder> parts_of_other_version(const fs::path& output,
                                                  const std::string& identity) {
  const std::vector<PartsFolder> folders = PartsFolder::all(output);
  if (folders.size() != 1 || folders[0].path() == PartsFolder(output, identity).path())
    return std::nullopt;
  try {
    if (is_same_job(identity_in(folders[0]), identity)) return folders[0];
  } catch (const InputError&) {  // then it is no work that this version could use
  }
  return std::nullopt;
}

void check_space(const fs::path& output, const Work& work) {
  std::error_code error;
  const fs::space_info space = fs::space(folder_of(output), error);
  if (error || space.capacity == 0) return;
  const double room = static_cast<double>(space.available) + bytes_in(output.string() + ".parts");
  if (2 * uncompressed_bytes(work.layout()) <= room) return;
  const double needed = 2 * work.estimate().file_bytes;
  if (needed <= room) return;
  throw InputError("this scan needs about ", size_text(needed),
                   " of disk space (the result, and as much again ", "for its parts), but ",
                   quote(folder_of(output).string()), " has room for ", size_text(room),
                   ". Use fewer points or --samples, or another disk.");
}

PartsFolder claim_output(const fs::path& output, const Layout& layout, bool force) {
  PartsFolder own(output, layout.identity);
  try {
    own.create();
  } catch (const FileError& error) {
    throw InputError(error.what());
  }
  if (!own.skeleton()) own.write_skeleton(layout);
  if (force) {
    for (const PartsFolder& other : PartsFolder::all(output)) {
      if (other.path() != own.path()) other.remove();
    }
    // Gone now, so that the name cannot show the old job's result while this one is unfinished.
    std::error_code ignored;
    if (!holds_result(output, layout.identity)) fs::remove(output, ignored);
  } else {
    // Another job may have started at the same moment.
    try {
      check_other_jobs(output, layout.identity, false);
    } catch (const InputError&) {
      if (own.parts().empty()) own.remove();
      throw;
    }
  }
  return own;
}

}  // namespace orbitscan
