#include "drivers/run.hpp"

#include <cmath>
#include <iostream>

#include "drivers/json.hpp"
#include "drivers/progress.hpp"
#include "drivers/report.hpp"
#include "engine/compile/cache.hpp"
#include "engine/job/provenance.hpp"

namespace orbitscan {
namespace {

int explain_stop(const SweepOutcome& outcome) {
  const std::int64_t saved = outcome.resumed + outcome.computed;
  const bool merging = outcome.total > 0 && saved == outcome.total;
  if (outcome.stop == Stop::time_limit && outcome.computed == 0 && !outcome.saved_midway) {
    throw RunError("the time limit passed before ",
                   merging ? "the merge ended" : "anything could be saved",
                   ", so running again with the same limit may get no further. Raise --time-limit",
                   merging ? ", or run 'orbitscan merge'."
                           : ", and let 'orbitscan compile' build the model first.");
  }
  // Said even with --quiet: a batch log must show why there is no result.
  std::cerr << message_line(Remark::warning(
      "stopped", "stopped by ", outcome.stop == Stop::signal ? "a signal" : "the time limit",
      outcome.total == 0 ? ""
                         : concat(" with ", count_text(saved, ""), " of ",
                                  count_text(outcome.total, "point"), " saved"),
      outcome.has_midway ? ", and orbits saved midway" : "",
      ". Run the same command again to resume."));
  return exit_stopped;
}

std::string account_of(const SweepOutcome& outcome) {
  std::string text =
      concat(count_text(outcome.computed, "point"), " in ", duration_text(outcome.seconds), " on ",
             count_text(outcome.workers, "thread"));
  if (outcome.resumed > 0) {
    text += concat(", resuming after ", count_text(outcome.resumed, "saved point"));
  }
  if (outcome.resumed_batches > 0) text += ", going on with orbits that were saved midway";
  return text;
}

}  // namespace

Remark already_done(const std::filesystem::path& output) {
  return Remark::routine("already_done", printable(output.string()),
                         " already holds this result, so there is nothing to do");
}

std::filesystem::path cache_folder(const Settings& settings) {
  return settings.text("cache", default_cache_folder().string());
}

SweepOptions sweep_options(const Settings& settings, const Session& session) {
  SweepOptions options = read_sweep_options(settings, settings.text("output"), session.start);
  options.interrupted = &Session::catch_signals();
  options.notify = session.notify();
  const std::string ending = lower_case(options.output.extension().string());
  if (ending == ".png" || ending == ".pdf" || ending == ".svg" || ending == ".csv") {
    session.note(Remark::warning(
        "output_is_hdf5",
        "-o writes HDF5 whatever the name ends in. orbitscan-plot draws a figure from that."));
  }
  return options;
}

int run_work(const Work& work, SweepOptions options, const Settings& settings,
             const Session& session) {
  const bool as_json = settings.flag("json");
  ProgressDisplay display(settings, session.quiet);
  options.progress = [&display](const Progress& progress) { display.show(progress); };
  if (options.output.empty()) {
    if (!session.team.leads()) return exit_done;
    const ResultFile file = compute_in_memory(work, options);
    display.clear();
    report_result(file, as_json, session);
    return exit_done;
  }

  const SweepOutcome outcome = sweep(work, options, session.team);
  display.clear();
  if (!session.team.leads()) return exit_done;
  const std::string name = printable(options.output.string());
  using Status = SweepOutcome::Status;
  if (outcome.status == Status::stopped) return explain_stop(outcome);
  if (outcome.status == Status::share_finished) {
    const Shard shard = options.shard.value_or(Shard());
    session.note(Remark::routine("shard_done", "shard ", shard.index, '/', shard.count,
                                 " is done: ", account_of(outcome),
                                 ". When all are, run: orbitscan merge ", name));
    if (as_json) {
      print_json(Json::object(
          {{"shard", shard.index}, {"shards", shard.count}, {"points", outcome.total}}));
    }
    return exit_done;
  }
  session.note(outcome.status == Status::was_finished
                   ? already_done(options.output)
                   : Remark::routine("wrote", "wrote ", name, ": ", account_of(outcome)));
  report_result(ResultFile::open(options.output), as_json, session);
  return exit_done;
}

void print_estimate(const Work& work, const SweepOptions& options, bool as_json) {
  const Tiling& tiling = work.layout().tiling;
  const auto [core_seconds, file_bytes] = work.estimate();
  const double most_bytes = uncompressed_bytes(work.layout());
  const std::int64_t units = Units{tiling, work.layout().chained_axes}.count();
  if (as_json) {
    const std::vector<Attribute>& attributes = work.layout().attributes;
    const auto job = std::ranges::find(attributes, "job", &Attribute::name);
    return print_json(Json::object({{"job", std::get<std::string>(job->value)},
                                    {"points", tiling.points()},
                                    {"tiles", tiling.tiles()},
                                    {"file_bytes", std::round(std::min(file_bytes, most_bytes))},
                                    {"uncompressed_bytes", most_bytes},
                                    {"core_hours", core_seconds / 3600}}));
  }
  const auto threads = std::min<std::int64_t>(units, threads_for(options));
  std::cout << concat("points      ", count_text(tiling.points(), ""), ", which up to ",
                      count_text(units, "thread"), " can share\n", "file size   about ",
                      size_text(std::min(file_bytes, most_bytes)), ", at most ",
                      size_text(most_bytes), "; the parts take as much again until the merge\n",
                      "core-hours  about ", to_text(core_seconds / 3600, 2), ", or ",
                      duration_text(core_seconds / static_cast<double>(threads)), " on ",
                      count_text(threads, "thread"), " here\n");
}

}  // namespace orbitscan
