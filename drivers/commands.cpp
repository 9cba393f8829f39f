#include "drivers/commands.hpp"

#include <malloc.h>

#include <algorithm>
#include <csignal>
#include <iostream>

#include "drivers/json.hpp"
#include "drivers/options.hpp"
#include "engine/sweep/sweep.hpp"

namespace orbitscan {
namespace {

/// Each batch frees its tables, and the next wants the same again. Handing them back to the system
/// in between would cost a short scan a tenth of its time.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

const std::array commands{
    Command{"models", "model", "[NAME]", "List the built-in models, or print one's file.",
            "  orbitscan models\n"
            "  orbitscan models holling2-death > my-model.ode\n",
            run_models},
    Command{"scan", "model", "MODEL [options]",
            "Sweep a grid for samples, exponents and regimes; with no --vary, study one orbit.\n"
            "MODEL is a built-in name or an .ode file.",
            "  orbitscan scan holling2-death --set d=0.2\n"
            "  orbitscan scan holling2-death --vary d=0:0.82:2000 -o d.h5\n"
            "  orbitscan scan holling2-death --vary d=0:0.82:1024 --vary eps=0.09:0.82:1024 -o "
            "plane.h5\n"
            "  orbitscan scan leslie-gower --discretize euler --vary h=0.01:1.2:2000 -o h.h5\n"
            "  orbitscan scan my-model.ode --set a=3.9,x=0.2 --json\n",
            run_scan},
    Command{"equilibria", "model", "MODEL [options]",
            "Find equilibria, fixed points or cycles, their stability and critical step sizes.\n"
            "With --vary, do so over a grid, as a stability chart.",
            "  orbitscan equilibria leslie-gower --preset case3\n"
            "  orbitscan equilibria leslie-gower --discretize euler --set h=0.95 --json\n"
            "  orbitscan equilibria henon --period 4\n"
            "  orbitscan equilibria leslie-gower --vary b1=0.01:0.2:100 --vary r2=0.1:1:100 -o "
            "chart.h5\n",
            run_equilibria},
    Command{"bifurcations", "model", "MODEL --vary NAME=FROM:TO [options]",
            "Find bifurcation points along one axis, or curves across two.\n"
            "The count may be left out; it says at how many values branches are looked for.",
            "  orbitscan bifurcations holling2-death --vary d=0:1.5\n"
            "  orbitscan bifurcations logistic --vary r=2.5:3.568 --max-period 8\n"
            "  orbitscan bifurcations holling2-death --vary d=0:0.82 --vary eps=0.09:0.82 -o "
            "curves.h5\n",
            run_bifurcations},
    Command{"info", "file", "FILE [options]",
            "Say what a result holds and how much of it is done.\n"
            "What is printed is itself a job file that reproduces the result.",
            "  orbitscan info plane.h5\n"
            "  orbitscan info plane.h5 > job.ini && orbitscan scan --config job.ini -o again.h5\n",
            run_info},
    Command{"merge", "file", "FILE [options]", "Assemble a sharded or interrupted scan.",
            "  orbitscan merge plane.h5\n"
            "  orbitscan merge plane.h5 --partial so-far.h5\n",
            run_merge},
    Command{"export", "file", "FILE [options]",
            "Write a result as a CSV table, for gnuplot, Origin, R or a spreadsheet.\n"
            "Without -o it goes to standard output.",
            "  orbitscan export d.h5 -o d.csv\n"
            "  orbitscan export d.h5 --samples -o diagram.csv\n",
            run_export},
    Command{"compile", "model", "MODEL [options]",
            "Build a model's kernels ahead, for nodes with no compiler.\n"
            "Without --isa, every instruction set of this architecture is built.",
            "  orbitscan compile my-model.ode --cache /shared/orbitscan-cache\n"
            "  orbitscan compile --config job.ini\n",
            run_compile},
    Command{"options", "", "", "Print the table of all options as JSON, for other programs.",
            "  orbitscan options > options.json\n", run_options}};

std::string overview() {
  std::string text =
      "Usage: orbitscan COMMAND [options]\n\n"
      "Bifurcation diagrams and Lyapunov exponents of maps and ODEs.\n\nCommands:\n";
  for (const Command& command : commands) {
    const std::string_view summary = command.summary.substr(0, command.summary.find('\n'));
    text += concat("  ", command.name, std::string(14 - command.name.size(), ' '), summary, '\n');
  }
  return text +
         "\nExamples:\n"
         "  orbitscan scan holling2-death --vary d=0:0.82:2000 -o d.h5\n"
         "  orbitscan-plot d.h5\n"
         "  orbitscan scan --help\n"
         "\nExit status: 0 done, 1 failed while running, 2 bad input, 75 stopped early and "
         "resumable.\n";
}

int dispatch(const std::vector<std::string>& arguments, Session& session) {
  if (arguments.empty()) throw InputError("a command is needed.\n\n", trim(overview()));
  const std::string& name = arguments.front();
  const auto print = [&](const std::string& text) {
    if (session.team.leads()) std::cout << text;
    return exit_done;
  };
  if (name == "--help" || name == "-h" || name == "help") return print(overview());
  if (name == "--version") return print("orbitscan " ORBITSCAN_VERSION "\n");
  if (name == "plot") {
    throw InputError("figures are drawn by a program of their own: orbitscan-plot FILE");
  }
  const auto* command = std::ranges::find(commands, name, &Command::name);
  if (command == commands.end()) {
    std::vector<std::string> names;
    for (const Command& known : commands) names.emplace_back(known.name);
    throw InputError("unknown command ", quote(name), '.', suggestion(name, names),
                     " The commands are ", join(names, ", "), '.');
  }
  const Settings settings = parse_arguments(*command, {arguments.begin() + 1, arguments.end()});
  if (settings.find("help") != nullptr) return print(help_text(*command));
  if (session.team.size() > 1 && name != "scan") {
    throw InputError("only 'scan' runs across ranks: use orbitscan ", name);
  }
  session.quiet = settings.flag("quiet") || !session.team.leads();
  return command->run(settings, session);
}

std::atomic<bool> signalled = false;

}  // namespace

std::string message_line(const Remark& remark) {
  const char* style = std::getenv("ORBITSCAN_MESSAGES");
  if (style == nullptr || lower_case(style) != "json") {
    return concat("orbitscan: ", remark.level == Remark::Level::error ? "error: " : "", remark.text,
                  '\n');
  }
  constexpr std::array levels{"routine", "warning", "error"};
  return Json::object({{"level", levels.at(static_cast<std::size_t>(remark.level))},
                       {"code", remark.code},
                       {"text", remark.text}})
             .text() +
         '\n';
}

void Session::note(const Remark& remark) const {
  if (!quiet) std::cerr << message_line(remark);
}

const std::atomic<bool>& Session::catch_signals() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { signalled = true; };
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGTERM, SIGINT, SIGUSR1}) sigaction(signal, &action, nullptr);
  // A limit on file size then shows as a failed write, like a full disk.
  std::signal(SIGXFSZ, SIG_IGN);
  return signalled;
}

Exit run_program(const std::vector<std::string>& arguments, Team& team) {
  keep_freed_memory();
  Session session{team};
  const auto failure = [](int status, std::string_view message) {
    // A Ctrl-C also reaches the compiler, whose failure is then beside the point.
    if (signalled)
      return Exit{exit_stopped, message_line(Remark::warning("stopped", "stopped by a signal"))};
    return Exit{status, message_line({Remark::Level::error,
                                      status == exit_bad_input ? "bad_input" : "failed",
                                      std::string(message)})};
  };
  try {
    const int status = dispatch(arguments, session);
    if (!std::cout.flush()) throw RunError("cannot write to standard output");
    return {status, ""};
  } catch (const InputError& error) {
    return failure(exit_bad_input, error.what());
  } catch (const std::bad_alloc&) {
    return failure(exit_failed,
                   "out of memory. Fewer --threads, --samples or --exponents need less.");
  } catch (const std::exception& error) {
    return failure(exit_failed, error.what());
  } catch (const Stopped&) {
    return failure(exit_failed,
                   "the time limit passed before anything was finished. Raise --time-limit.");
  }
}

}  // namespace orbitscan
