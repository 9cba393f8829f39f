#include "drivers/options.hpp"

#include <algorithm>
#include <boost/program_options.hpp>
#include <sstream>
#include <utility>

#include "engine/job/job_file.hpp"

namespace orbitscan {
namespace {

namespace po = boost::program_options;

struct Option {
  const char* name;
  const char* value;  ///< null for a switch
  const char* help;
};

// clang-format off
constexpr std::array all_options{
    Option{"vary", "NAME=FROM:TO:COUNT", "a grid axis, both ends included; append :log for geometric spacing, or list values as NAME=V1,V2,..; repeat for more axes. NAME is a parameter, or a variable's starting value"},
    Option{"points", "FILE", "a CSV table with a column for each NAME, as one more axis"},
    Option{"set", "NAME=VALUE,..", "override the model's values; 8/3 and 2*pi are values"},
    Option{"preset", "NAME", "apply one of the model file's named sets first"},
    Option{"discretize", "SCHEME", "turn a flow into the map of euler, heun or rk4, with the parameter step (also h; 0.1)"},
    Option{"transient", "N", "iterations, or time of a flow, discarded first (10000; flows 1000)"},
    Option{"length", "N", "measured after the transient (100000; flows 5000)"},
    Option{"samples", "K", "keep each orbit's last K states, or events of a flow (5000 with no axis, 200 with one, else 0)"},
    Option{"exponents", "K", "the K largest exponents; 0 for none (all)"},
    Option{"stats", nullptr, "also minimum, maximum, mean and rotation number"},
    Option{"bound", "B", "an orbit has escaped once a variable exceeds B in size (1e12)"},
    Option{"sample-at", "KIND:WHAT", "flows: max:VAR, min:VAR, up:EXPR or down:EXPR (zero crossings), or every:EXPR (a strobe); the default is maxima of the first variable"},
    Option{"tolerance", "T", "flows: local error per step (1e-9)"},
    Option{"max-steps", "N", "flows: give up an orbit after N steps (200 per unit of time, at least 2e6)"},
    Option{"follow", "NAME[:DIRECTION]", "start each point on that axis where its neighbour ended, going up, down or both (up)"},
    Option{"starts", "N", "N starting states at each point, spread over the box"},
    Option{"box", "VAR=LOW:HIGH,..", "the region of states (the model's own, if it has one)"},
    Option{"seed", "S", "chooses the starting states (1)"},
    Option{"no-grouping", nullptr, "where starting states vary, do not group the orbits by attractor"},
    Option{"no-shortcuts", nullptr, "iterate every orbit to the end, even if it has settled"},
    Option{"period", "P", "maps: find the cycles of period P (1)"},
    Option{"max-period", "P", "maps: at a flip, also follow the doubled cycle, up to period P (1)"},
    Option{"threads", "N", "(the usable cores)"},
    Option{"isa", "SET", "auto, avx512, avx2 or baseline; all give the same results (auto)"},
    Option{"cache", "FOLDER", "for compiled models ($ORBITSCAN_CACHE, or ~/.cache/orbitscan)"},
    Option{"shard", "I/N", "do only share I of N, counted from 0; then run orbitscan merge"},
    Option{"checkpoint", "SECONDS", "how often finished work is made durable (60)"},
    Option{"time-limit", "SECONDS", "stop cleanly after this long, with exit status 75"},
    Option{"dry-run", nullptr, "only estimate the points, file size and core-hours"},
    Option{"config", "FILE", "read options from a job file of 'option = value' lines; the command line wins"},
    Option{"partial", "OTHER_FILE", "write a snapshot of an unfinished scan there, and keep the parts"},
    Option{"output", "FILE", "the HDF5 result; running the same command again resumes it"},
    Option{"force", nullptr, "replace what another job has left under that name"},
    Option{"json", nullptr, "print the results as JSON"},
    Option{"quiet", nullptr, "no progress, notes or summary"},
    Option{"progress", "STYLE", "bar, lines, or json for another program to read (bar on a terminal, else lines)"},
    Option{"help", nullptr, "show this"}};
// clang-format on

std::vector<std::string> option_names(const Command& command) {
  std::vector<std::string> names = split_outside_parentheses(concat(command.options, " help"), ' ');
  std::erase(names, "");
  return names;
}

po::options_description describe(const Command& command) {
  const std::vector<std::string> names = option_names(command);
  po::options_description description("Options", 100, 66);
  for (const Option& option : all_options) {
    const std::string name = option.name;
    if (std::ranges::count(names, name) == 0) continue;
    const std::string spellings =
        name == "output" || name == "help" ? concat(name, ',', name[0]) : name;
    if (option.value == nullptr) {
      description.add_options()(spellings.c_str(), option.help);
    } else {
      description.add_options()(spellings.c_str(),
                                po::value<std::string>()->value_name(option.value), option.help);
    }
  }
  return description;
}

std::vector<Setting> parse_command_line(const Command& command,
                                        const std::vector<std::string>& arguments) {
  const po::options_description description = describe(command);
  const std::string see_help = concat(" See 'orbitscan ", command.name, " --help'.");
  std::vector<Setting> settings;
  try {
    // Without guessing from prefixes, a new option can never break an old script.
    const int style = po::command_line_style::unix_style & ~po::command_line_style::allow_guessing;
    bool has_operand = false;
    for (const po::option& option :
         po::command_line_parser(arguments).options(description).style(style).run().options) {
      const std::string value = option.value.empty() ? "" : option.value.front();
      const bool is_operand = option.position_key >= 0;
      if (is_operand && std::exchange(has_operand, true)) {
        const bool assigns = value.find('=') != std::string::npos;
        throw InputError("unexpected argument ", quote(value), '.',
                         assigns ? " Join values by commas, without blanks: --set a=1,b=2." : "",
                         see_help);
      }
      if (!is_operand && value.starts_with("--")) {
        throw InputError("--", option.string_key, " needs a value.", see_help);
      }
      settings.push_back({is_operand ? std::string(command.operand) : option.string_key, value});
    }
  } catch (const po::unknown_option& error) {
    std::vector<std::string> names = option_names(command);
    for (std::string& name : names) name.insert(0, "--");
    const std::string name = error.get_option_name().substr(0, error.get_option_name().find('='));
    std::string advice = suggestion(name, names);
    if (advice.empty() && std::ranges::count(names, "--set") > 0) {
      advice = " A model's value is given with --set NAME=VALUE.";
    }
    throw InputError("unknown option ", quote(name), '.', advice, see_help);
  } catch (const po::error& error) {
    throw InputError(printable(error.what()), '.', see_help);
  }
  return settings;
}

}  // namespace

Settings parse_arguments(const Command& command, const std::vector<std::string>& arguments) {
  Settings given(parse_command_line(command, arguments));
  if (given.find("help") != nullptr) return given;
  std::vector<std::string> known = option_names(command);
  // The other commands also take the job file of a scan, and pass over what concerns only orbits.
  for (const Option& option : all_options) {
    if (command.name != "scan") known.emplace_back(option.name);
  }
  known.emplace_back(command.operand);
  std::erase_if(known, [](const std::string& name) { return name == "config" || name == "help"; });
  Settings settings;
  for (const Setting& setting : given.all()) {
    if (setting.name != "config") continue;
    if (&setting != given.find("config")) setting.fail("only one job file can be given");
    const std::vector<std::string> own = option_names(command);
    const Settings file = read_job_file(setting.value, known);
    for (const Setting& line : file.all()) {
      const bool concerns_scans = std::ranges::count(own, line.name) == 0 && line.name != "model" &&
                                  !line.name.ends_with("-text");
      if (command.name == "compile" || !concerns_scans) settings.add(line);
    }
  }
  for (const Setting& setting : given.all()) settings.add(setting);
  return settings;
}

std::string help_text(const Command& command) {
  std::ostringstream text;
  text << "Usage: orbitscan " << command.name << ' ' << command.usage << "\n\n"
       << command.summary << "\n\n"
       << describe(command) << "\nExamples:\n"
       << command.examples;
  return text.str();
}

}  // namespace orbitscan
