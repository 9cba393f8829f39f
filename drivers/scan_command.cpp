// orbitscan scan.
#include "drivers/commands.hpp"
#include "drivers/run.hpp"
#include "engine/scan/pilot.hpp"
#include "engine/scan/scan_work.hpp"
#include "engine/sweep/output.hpp"

namespace orbitscan {

int run_scan(const Settings& settings, Session& session) {
  const SweepOptions options = sweep_options(settings, session);
  ScanJob job = make_scan_job(settings, options.notify);
  const Isa& isa = choose_isa(settings.text("isa"));
  const Layout layout = ScanWork(job).layout();
  const bool dry_run = settings.flag("dry-run");
  if (options.output.empty() && !layout.tiling.shape.empty() && !dry_run) {
    throw InputError("a scan over a grid needs a file for its results: add -o FILE.h5");
  }

  // A mistake should show before the compiler runs, and a finished job needs no compiler.
  const bool writes = !options.output.empty() && !dry_run;
  const bool finished = writes && holds_result(options.output, layout.identity);
  if (writes && !finished && session.team.leads()) {
    check_output(options.output, layout.identity, options.force);
  }
  const bool computes = !finished || session.team.size() > 1;
  if (computes)
    fit_to_delays(job, isa, cache_folder(settings), options.notify,
                  [&] { stop_if_asked(options); });
  ScanWork work(job);
  if (computes) work.load(isa, cache_folder(settings), options.notify);
  if (!dry_run) return run_work(work, options, settings, session);
  if (session.team.leads()) print_estimate(work, options, settings.flag("json"));
  return exit_done;
}

}  // namespace orbitscan
