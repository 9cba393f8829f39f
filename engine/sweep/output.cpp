#include "engine/sweep/output.hpp"

#include <algorithm>

#include "engine/job/provenance.hpp"
#include "engine/store/result_file.hpp"

namespace orbitscan {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view replacing = " Choose another name, or add --force to replace it.";

/// What a file that orbitscan wrote holds.
struct Contents {
  std::string identity;
  bool is_snapshot;

  [[nodiscard]] bool is_result_of(const std::string& job) const {
    return !is_snapshot && identity == job;
  }
};

/// Nothing for any other file.
std::optional<Contents> contents_of(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return std::nullopt;
  try {
    const ResultFile file = ResultFile::open(path);
    return Contents{file.text("identity"), !file.text("snapshot").empty()};
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::string identity_in(const PartsFolder& folder) {
  const auto skeleton = folder.skeleton();
  return skeleton ? ResultFile::open(*skeleton).text("identity") : "";
}

void check_other_jobs(const fs::path& output, const std::string& identity) {
  const PartsFolder own(output, identity);
  for (const PartsFolder& other : PartsFolder::all(output)) {
    if (other.path() == own.path()) continue;
    throw InputError(
        quote(other.path().parent_path().string()), " holds the unmerged work of another job: ",
        identity_difference(identity_in(other), identity),
        ". 'orbitscan merge' makes a result of it, with --partial if it is unfinished.", replacing);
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
  const std::optional<Contents> found = contents_of(output);
  return found && found->is_result_of(identity);
}

bool is_to_be_replaced(const fs::path& output, const PartsFolder& parts) {
  const std::optional<Contents> found = contents_of(output);
  return found && parts.replaces(found->identity);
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
  const std::optional<Contents> found = contents_of(output);
  if (exists && !found) {
    throw InputError(quote(output.string()),
                     " exists, and is not a result that this orbitscan can read, so not even "
                     "--force replaces it. Choose another name, or remove it yourself.");
  }
  if (force) return;
  if (found && !found->is_result_of(identity) &&
      !PartsFolder(output, identity).replaces(found->identity)) {
    throw InputError(quote(output.string()),
                     found->is_snapshot ? " is a snapshot of an unfinished scan"
                                        : concat(" holds the result of another job: ",
                                                 identity_difference(found->identity, identity)),
                     '.', replacing);
  }
  check_other_jobs(output, identity);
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
    const std::optional<Contents> found = contents_of(output);
    if (found && !found->is_result_of(layout.identity)) own.allow_replacing(found->identity);
  } else {
    // Another job may have started at the same moment.
    try {
      check_other_jobs(output, layout.identity);
    } catch (const InputError&) {
      if (own.parts().empty()) own.remove();
      throw;
    }
  }
  return own;
}

}  // namespace orbitscan
