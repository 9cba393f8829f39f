#include "engine/job/option_table.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "engine/job/starts.hpp"
#include "engine/model/limits.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {
namespace {

using enum OptionType;
using enum OptionRole;
// clang-format off
constexpr auto table = std::to_array<Option>({
  {.name = "vary", .type = text, .form = "NAME=FROM:TO:COUNT", .role = study,
   .commands = "scan equilibria bifurcations library",
   .help = "a grid axis, both ends included; append :log for geometric spacing, or list "
           "values as NAME=V1,V2,..; repeat for more axes. NAME is a parameter, or a "
           "variable's starting value"},
  {.name = "points", .type = path, .form = "FILE", .role = study,
   .commands = "scan equilibria library",
   .help = "a CSV table with a column for each NAME, as one more axis"},
  {.name = "set", .type = text, .form = "NAME=VALUE,..", .role = study,
   .commands = "scan equilibria bifurcations library",
   .help = "override the model's values; 8/3 and 2*pi are values"},
  {.name = "preset", .type = text, .form = "NAME", .role = study,
   .commands = "scan equilibria bifurcations library",
   .help = "apply one of the model file's named sets first"},
  {.name = "values", .type = choice, .form = "formula|xppaut", .role = study,
   .commands = "scan equilibria bifurcations compile library",
   .help = "how to read what XPPAUT takes otherwise than mathematics, such as par b=8/3 (refuse it)"},
  {.name = "freeze", .type = text, .form = "VAR,..", .role = study,
   .commands = "scan equilibria bifurcations compile library",
   .help = "hold variables fixed, as parameters of the same names"},
  {.name = "discretize", .type = choice, .form = "euler|heun|rk4", .role = study,
   .commands = "scan equilibria bifurcations compile library",
   .help = "turn a flow into the map of that scheme, with the parameter step (also h; 0.1)"},
  {.name = "transient", .type = duration, .form = "N", .role = result,
   .commands = "scan library", .usual = "10000", .usual_for_flows = "1000", .least = 0,
   .most = 1e15,
   .help = "iterations, or time of a flow, discarded first"},
  {.name = "length", .type = duration, .form = "N", .role = result,
   .commands = "scan library", .usual = "100000", .usual_for_flows = "5000", .least = 1e-100,
   .most = 1e15,
   .help = "measured after the transient"},
  {.name = "effort", .type = whole, .form = "N", .role = result,
   .commands = "scan library", .least = 1, .most = 1e9,
   .help = "an undecided orbit runs on, to at most N times its first lengths (64; 1 if "
           "--transient or --length is given; 1000 with --precision)"},
  {.name = "precision", .type = number, .form = "E", .role = result,
   .commands = "scan library", .least = 1e-100, .most = 1e100,
   .help = "a chaotic orbit runs on until the standard error of its largest exponent is at most "
           "E, within --effort"},
  {.name = "samples", .type = whole, .form = "K", .role = result,
   .commands = "scan library", .least = 0, .most = 1 << 24,
   .help = "keep each orbit's last K states, or events of a flow (5000 with no axis, 200 "
           "with one, else 0)",
   .switch_of = "export", .help_as_switch = "a row for each sample, and not for each point"},
  {.name = "exponents", .type = whole, .form = "K", .role = result,
   .commands = "scan library", .least = 0, .most = limits::variables,
   .help = "the K largest exponents; 0 for none (all; with delays, enough for the dimension)"},
  {.name = "nodes", .type = whole, .form = "M", .role = result,
   .commands = "scan equilibria bifurcations compile library", .least = limits::least_nodes,
   .most = limits::most_nodes, .needs_flow = true,
   .help = "the nodes that hold the past of a delayed variable (chosen, and checked)"},
  {.name = "stats", .type = flag, .role = result, .commands = "scan library",
   .help = "also minimum, maximum, mean and rotation number"},
  {.name = "sali", .type = flag, .role = output, .commands = "scan library",
   .help = "also the smaller alignment index, which falls to 0 under chaos"},
  {.name = "bound", .type = number, .form = "B", .role = result,
   .commands = "scan library", .usual = "1e12", .least = 1e-100, .most = 1e308,
   .help = "an orbit has escaped once a variable exceeds B in size; without this option, one that passes the default and then levels off has not"},
  {.name = "sample-at", .type = text, .form = "KIND:WHAT", .role = result,
   .commands = "scan compile library", .needs_flow = true,
   .help = "max:VAR, min:VAR, up:EXPR or down:EXPR (zero crossings), every:EXPR (a "
           "strobe), or reset (just before each); the default is maxima of the first variable"},
  {.name = "tolerance", .type = number, .form = "T", .role = result,
   .commands = "scan library", .usual = "1e-9", .least = 1e-14, .most = 1e-3,
   .needs_flow = true,
   .help = "local error per step"},
  {.name = "method", .type = choice, .form = "auto|explicit|stiff", .role = result,
   .commands = "scan compile library", .usual = "auto", .needs_flow = true,
   .help = "the integrator; auto chooses for each orbit as it goes"},
  {.name = "max-steps", .type = whole, .form = "N", .role = result,
   .commands = "scan library", .least = 1, .most = 1e15, .needs_flow = true,
   .help = "give up an orbit after N steps (200 per unit of time, at least 2e6)"},
  {.name = "follow", .type = text, .form = "NAME[:DIRECTION]", .role = result,
   .commands = "scan library",
   .help = "start each point on that axis where its neighbour ended, going up, down or both "
           "(up)"},
  {.name = "starts", .type = whole, .form = "N", .role = result,
   .commands = "scan library", .usual = "1", .least = 1, .most = max_start_values,
   .help = "N starting states at each point, spread over the box"},
  {.name = "box", .type = text, .form = "VAR=LOW:HIGH,..", .role = result,
   .commands = "scan equilibria bifurcations library",
   .help = "the region of states (the model's own, if it has one)"},
  {.name = "seed", .type = whole, .form = "S", .role = result,
   .commands = "scan library", .usual = "1", .least = 0, .most = 4294967295,
   .help = "chooses the starting states, and the noise"},
  {.name = "no-grouping", .type = flag, .role = result, .commands = "scan library",
   .help = "where starting states vary, do not group the orbits by attractor"},
  {.name = "no-shortcuts", .type = flag, .role = result, .commands = "scan library",
   .help = "iterate every orbit to the end, even if it has settled"},
  {.name = "period", .type = whole, .form = "P", .role = result,
   .commands = "equilibria", .usual = "1", .least = 1, .most = 64,
   .help = "maps: find the cycles of period P"},
  {.name = "max-period", .type = whole, .form = "P", .role = result,
   .commands = "bifurcations", .least = 1, .most = 64,
   .help = "at a flip or period doubling, also follow the doubled cycle, up to period P; with "
           "--cycles, also the longest cycle of a map or a forced flow (1; a map with --cycles 8)"},
  {.name = "cycles", .type = flag, .role = result, .commands = "bifurcations",
   .help = "also follow a flow's limit cycles, and a map's cycles that no flip gives birth to"},
  {.name = "threads", .type = whole, .form = "N", .role = running,
   .commands = "scan equilibria bifurcations library", .least = 1, .most = 4096,
   .help = "(the usable cores)"},
  {.name = "isa", .type = text, .form = "SET", .role = running,
   .commands = "scan compile library", .usual = "auto",
   .help = "auto, avx512, avx2 or baseline; all give the same results"},
  {.name = "cache", .type = path, .form = "FOLDER", .role = running,
   .commands = "scan bifurcations compile library",
   .help = "for compiled models ($ORBITSCAN_CACHE, or ~/.cache/orbitscan)"},
  {.name = "shard", .type = text, .form = "I/N", .role = no_result,
   .commands = "scan equilibria",
   .help = "do only share I of N, counted from 0; then run orbitscan merge"},
  {.name = "checkpoint", .type = number, .form = "SECONDS", .role = running,
   .commands = "scan equilibria library", .usual = "60", .least = 0, .most = 1e9,
   .help = "how often finished work is made durable"},
  {.name = "time-limit", .type = number, .form = "SECONDS", .role = running,
   .commands = "scan equilibria", .least = 0, .most = 1e9,
   .help = "stop cleanly after this long, with exit status 75"},
  {.name = "dry-run", .type = flag, .role = no_result, .commands = "scan equilibria",
   .help = "only estimate the points, file size and core-hours"},
  {.name = "config", .type = path, .form = "FILE", .role = running,
   .commands = "scan equilibria bifurcations compile",
   .help = "read options from a job file of 'option = value' lines; the command line wins"},
  {.name = "partial", .type = path, .form = "OTHER_FILE", .role = running, .commands = "merge",
   .help = "write a snapshot of an unfinished scan there, and keep the parts"},
  {.name = "output", .type = path, .form = "FILE", .role = running,
   .commands = "scan equilibria bifurcations export",
   .help = "the HDF5 result, which the same command resumes; for export, the table"},
  {.name = "force", .type = flag, .role = running,
   .commands = "scan equilibria bifurcations merge export library",
   .help = "replace what another job has left under that name"},
  {.name = "json", .type = flag, .role = no_result,
   .commands = "scan equilibria bifurcations info",
   .help = "print the results as JSON"},
  {.name = "quiet", .type = flag, .role = running,
   .commands = "scan equilibria bifurcations merge export compile",
   .help = "no progress, notes or summary"},
  {.name = "progress", .type = choice, .form = "bar|lines|json", .role = running,
   .commands = "scan equilibria bifurcations",
   .help = "json is for another program to read (bar on a terminal, else lines)"},
  {.name = "help", .type = flag, .role = no_result,
   .commands = "models scan equilibria bifurcations info merge export compile options",
   .help = "show this"},
});
// clang-format on

}  // namespace

std::span<const Option> all_options() { return table; }

bool Option::belongs_to(std::string_view command) const {
  return std::ranges::count(split_outside_parentheses(commands, ' '), command) > 0;
}

std::string Option::full_help() const {
  const std::string flows = usual_for_flows.empty() ? "" : concat("; flows ", usual_for_flows);
  return concat(needs_flow ? "flows: " : "", help,
                usual.empty() ? "" : concat(" (", usual, flows, ')'));
}

const Option* find_option(std::string_view name) {
  const auto found = std::ranges::find(all_options(), name, &Option::name);
  return found == all_options().end() ? nullptr : &*found;
}

const Option& option_named(std::string_view name) {
  const Option* option = find_option(name);
  if (option == nullptr) throw std::logic_error(concat("the table has no option ", name));
  return *option;
}

std::vector<std::string> option_names(std::string_view command) {
  std::vector<std::string> names;
  for (const Option& option : all_options()) {
    if (option.belongs_to(command)) names.emplace_back(option.name);
  }
  return names;
}

}  // namespace orbitscan
