// orbitscan equilibria, and orbitscan bifurcations.
#include <iostream>

#include "drivers/commands.hpp"
#include "drivers/progress.hpp"
#include "drivers/run.hpp"
#include "drivers/steady_report.hpp"
#include "engine/steady/bifurcations.hpp"
#include "engine/steady/diagram_layout.hpp"
#include "engine/steady/stability_chart.hpp"
#include "engine/sweep/output.hpp"

namespace orbitscan {

namespace {

Remark incomplete_search(std::string_view consequence) {
  return Remark::warning(
      "search_incomplete", "the box was not searched exhaustively, so ", consequence,
      ". A smaller --box helps, above all one that leaves out where a denominator is 0.");
}

bool has_oscillation(const Diagram& diagram) {
  const auto oscillates = [](const auto& found) {
    return found.kind == Bifurcation::hopf || found.kind == Bifurcation::neimark_sacker;
  };
  return std::ranges::any_of(diagram.events, oscillates) ||
         std::ranges::any_of(diagram.paths, oscillates);
}

}  // namespace

int run_equilibria(const Settings& settings, Session& session) {
  const SweepOptions options = sweep_options(settings, session);
  const SteadyJob job = make_equilibria_job(settings, options.notify);
  if (!job.study.axes.empty() || job.study.points.rows() > 0) {
    const StabilityChart chart(job);
    if (settings.flag("dry-run")) {
      print_estimate(chart, options, settings.flag("json"));
      return exit_done;
    }
    if (options.output.empty()) {
      throw InputError("equilibria over a grid need a file: add -o FILE.h5");
    }
    return run_work(chart, options, settings, session);
  }

  if (!options.output.empty()) {
    check_output(options.output, job_identity("equilibria", job.study, job.options), options.force);
  }
  const Equilibria equilibria = equilibria_of(job, [&] { stop_if_asked(options); });
  if (!options.output.empty()) {
    const SweepOutcome outcome = sweep(StabilityChart(job, &equilibria), options, session.team);
    if (outcome.status == SweepOutcome::Status::stopped) throw Stopped{outcome.stop};
  }
  if (settings.flag("json")) {
    print_json(equilibria_json(job, equilibria));
  } else {
    std::cout << equilibria_text(job, equilibria);
  }
  if (equilibria.has_continuum) {
    session.note(Remark::warning(
        "not_isolated", "the equilibria are not isolated, so only some of them are listed"));
  }
  if (equilibria.coverage == Coverage::sampled) {
    session.note(incomplete_search("there may be more"));
  }
  return exit_done;
}

int run_bifurcations(const Settings& settings, Session& session) {
  const SteadyJob job = make_bifurcations_job(settings, session.notify());
  const std::filesystem::path output = settings.text("output");
  const int threads =
      threads_for({.threads = static_cast<int>(settings.number("threads").value_or(0))});
  const std::string identity = job_identity("bifurcations", job.study, job.options);
  if (!output.empty()) check_output(output, identity, settings.flag("force"));
  ProgressDisplay display(settings, session.quiet);
  Crew crew(threads, [&](std::string_view what, long done, long known) {
    display.show({.done = static_cast<double>(done),
                  .total = known,
                  .seconds = seconds_since(session.start),
                  .tasks = what});
  });
  const Diagram diagram =
      bifurcations_of(job, crew, cache_folder(settings), [&](const Remark& remark) {
        display.clear();
        session.note(remark);
      });
  display.clear();
  if (holds_result(output, identity)) {
    session.note(already_done(output));
  } else if (!output.empty()) {
    write_whole_result(output, bifurcations_layout(job, diagram));
    session.note(Remark::routine("wrote", "wrote ", printable(output.string())));
  }
  if (settings.flag("json")) {
    print_json(bifurcations_json(job, diagram));
  } else {
    std::cout << bifurcations_text(job, diagram);
  }
  if (!job.follows_cycles && job.study.model.resets.empty() && has_oscillation(diagram)) {
    session.note(Remark::routine(
        "cycles_offered",
        job.study.model.is_flow
            ? "add --cycles to follow the limit cycles that are born at a Hopf point"
            : "add --cycles to follow the cycles that lock beyond a Neimark-Sacker point"));
  }
  for (const Stall& stall : diagram.stalls)
    session.note(Remark::warning("branch_stalled", "warning: " + describe_stall(job, stall)));
  if (diagram.has_continuum) {
    session.note(Remark::warning(
        "not_isolated",
        "warning: there are equilibria that are not isolated, and those are not followed. If the "
        "model conserves a quantity that is no plain sum, use it to eliminate a variable."));
  } else if (diagram.seeds_may_be_missing) {
    session.note(incomplete_search("a branch may be missing"));
  }
  return exit_done;
}

}  // namespace orbitscan
