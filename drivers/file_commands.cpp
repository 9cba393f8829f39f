// orbitscan info, merge and export.
#include <algorithm>
#include <iostream>
#include <utility>

#include "drivers/commands.hpp"
#include "drivers/csv_export.hpp"
#include "drivers/report.hpp"
#include "engine/support/file.hpp"
#include "engine/sweep/merge.hpp"
#include "engine/sweep/output.hpp"
#include "engine/sweep/sweep.hpp"

namespace orbitscan {
namespace {

namespace fs = std::filesystem;

fs::path file_of(const Settings& settings) {
  const Setting* given = settings.find("file");
  std::string name = given != nullptr ? given->value : "";
  if (name.empty()) throw InputError("name the result file, as it was given to -o");
  for (const std::string_view ending : {".parts/", ".parts"}) {
    if (name.ends_with(ending) && fs::is_directory(name)) name.resize(name.size() - ending.size());
  }
  return name;
}

PartsFolder parts_of(const fs::path& output) {
  const std::optional<PartsFolder> folder = UnfinishedResult::find(output);
  if (!folder) {
    throw InputError("there is no result ", quote(output.string()), ", and no scan has begun one");
  }
  return *folder;
}

/// An earlier snapshot is replaced without asking, so that a running scan can be looked at again.
void check_snapshot_name(const Setting& partial, const fs::path& output, bool force) {
  if (fs::weakly_canonical(fs::absolute(partial.value)) ==
      fs::weakly_canonical(fs::absolute(output))) {
    partial.fail("a snapshot needs a name of its own");
  }
  bool is_snapshot = false;
  try {
    is_snapshot = !ResultFile::open(partial.value).text("snapshot").empty();
  } catch (const InputError&) {  // then it is anything but a snapshot
  }
  if (fs::exists(partial.value) && !is_snapshot && !force) {
    partial.fail("that file exists and is no snapshot. Add --force to replace it.");
  }
  check_output(partial.value, "", true);
}

void accept_whole(const fs::path& path, const Setting* partial, Session& session) {
  const ResultFile file = ResultFile::open(path);
  if (!file.text("snapshot").empty()) {
    throw InputError(quote(path.string()), " is a snapshot: merge the scan's own output");
  }
  const PartsFolder own(path, file.text("identity"));
  own.remove();
  const auto is_other = [&](const PartsFolder& folder) { return folder.path() != own.path(); };
  if (std::ranges::any_of(PartsFolder::all(path), is_other)) {
    throw InputError(quote(path.string()),
                     " holds the result of another job than its parts: move it away first");
  }
  if (partial != nullptr) fs::copy_file(path, partial->value, fs::copy_options::overwrite_existing);
  session.note(Remark::routine("already_done", printable(path.string()), " is already whole"));
}

void merge_parts(const fs::path& path, const Setting* partial) {
  const std::atomic<bool>& interrupted = Session::catch_signals();
  auto result = std::make_unique<const UnfinishedResult>(path, parts_of(path), [&] {
    if (interrupted) throw Stopped{Stop::signal};
  });
  if (partial != nullptr) return result->write_snapshot(partial->value);
  if (!result->is_complete()) {
    throw RunError(quote(path.string()), " cannot be merged yet: ", result->what_is_missing(),
                   ". Run the scan again to fill the gaps, or look at what there is with --partial "
                   "OTHER_FILE.");
  }
  UnfinishedResult::merge(std::move(result));
}

/// Returns false if the result is whole, as it also is if another merge has got there first and
/// taken the parts away.
bool merge_unless_whole(const fs::path& path, const Setting* partial) {
  const auto is_whole = [&] {
    return fs::exists(path) &&
           std::ranges::none_of(PartsFolder::all(path), [&](const PartsFolder& parts) {
             return is_to_be_replaced(path, parts);
           });
  };
  if (is_whole()) return false;
  try {
    merge_parts(path, partial);
    return true;
  } catch (const std::runtime_error&) {
    if (!is_whole()) throw;
    return false;
  }
}

char separator_for(const fs::path& table) {
  const std::string ending = lower_case(table.extension().string());
  const std::vector<std::string> endings{".csv", ".tsv", ".txt", ".dat"};
  if (!ending.empty() && std::ranges::count(endings, ending) == 0)
    throw InputError("a table's name ends in one of ", join(endings, ", "), ", unlike ",
                     quote(table.string()));
  return ending == ".tsv" ? '\t' : ',';
}

/// A slip in -o must not cost a result, or a table that export did not write.
void check_replacing(const fs::path& table, std::string_view headings, bool is_forced) {
  if (!fs::exists(table)) return;
  const std::string start = read_file(table, headings.size());
  if (start.starts_with("\x89HDF"))
    throw InputError("the table would replace the result ", quote(table.string()),
                     ": give -o another name");
  if (!is_forced && !start.empty() && start != headings)
    throw InputError(quote(table.string()),
                     " has other columns: give -o another name, or --force to replace it");
}

}  // namespace

int run_info(const Settings& settings, Session& /*session*/) {
  const fs::path path = file_of(settings);
  const bool as_json = settings.flag("json");
  if (fs::exists(path)) {
    describe_file(ResultFile::open(path), std::nullopt, as_json);
  } else {
    const UnfinishedResult result(path, parts_of(path), [] {});
    const std::string state =
        result.is_complete()
            ? "all points are computed: run 'orbitscan merge'"
            : result.what_is_missing() + (parts_of(path).midway_files().empty()
                                              ? ""
                                              : "; some of those orbits are saved midway");
    describe_file(result.skeleton(), Unfinished{result.saved_points(), state}, as_json);
  }
  return exit_done;
}

int run_export(const Settings& settings, Session& session) {
  const fs::path path = file_of(settings);
  if (!fs::exists(path) && UnfinishedResult::find(path)) {
    throw InputError(quote(path.string()),
                     " is not finished. Run 'orbitscan merge' on it, with --partial OTHER_FILE to "
                     "export what there is.");
  }
  const ResultFile file = ResultFile::open(path);
  const bool by_sample = settings.find("samples") != nullptr;
  const fs::path output = settings.text("output");
  if (output.empty()) {
    export_table(file, by_sample, ',', [](std::string_view text) {
      if (!(std::cout << text)) throw RunError("cannot write to standard output");
    });
    return exit_done;
  }
  const char separator = separator_for(output);
  if ((fs::exists(output) && !fs::is_regular_file(output)) || !fs::is_directory(folder_of(output)))
    throw InputError("cannot write ", quote(output.string()),
                     ": its folder is missing, or it is no plain file");
  const std::atomic<bool>& interrupted = Session::catch_signals();
  const Temporary draft(folder_of(output) /
                        concat('.', output.filename().string(), '.', unique_name()));
  File table(draft.path(), File::Mode::create);
  bool is_first = true;
  const std::int64_t rows = export_table(file, by_sample, separator, [&](std::string_view text) {
    if (interrupted) throw Stopped{Stop::signal};
    if (std::exchange(is_first, false)) check_replacing(output, text, settings.flag("force"));
    table.write(text);
  });
  rename_durably(draft.path(), output);
  session.note(Remark::routine("wrote", "wrote ", printable(output.string()), ": ",
                               count_text(rows, "row")));
  return exit_done;
}

int run_merge(const Settings& settings, Session& session) {
  const fs::path path = file_of(settings);
  const Setting* partial = settings.find("partial");
  if (partial != nullptr) check_snapshot_name(*partial, path, settings.flag("force"));
  if (!merge_unless_whole(path, partial)) {
    accept_whole(path, partial, session);
    return exit_done;
  }
  const fs::path written = partial != nullptr ? fs::path(partial->value) : path;
  session.note(Remark::routine("wrote", "wrote " + printable(written.string())));
  if (!session.quiet) report_result(ResultFile::open(written), false, session);
  return exit_done;
}

}  // namespace orbitscan
