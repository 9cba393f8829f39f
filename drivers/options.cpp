#include "drivers/options.hpp"

#include <algorithm>
#include <boost/program_options.hpp>
#include <sstream>
#include <utility>

#include "drivers/commands.hpp"
#include "drivers/json.hpp"
#include "engine/job/job_file.hpp"
#include "engine/job/option_table.hpp"

namespace orbitscan {
namespace {

namespace po = boost::program_options;

po::options_description describe(const Command& command) {
  po::options_description description("Options", 100, 66);
  for (const Option& option : all_options()) {
    const std::string name(option.name);
    if (option.switch_of == command.name)
      description.add_options()(name.c_str(), std::string(option.help_as_switch).c_str());
    if (!option.belongs_to(command.name)) continue;
    const std::string spellings =
        name == "output" || name == "help" ? concat(name, ',', name[0]) : name;
    if (option.type == OptionType::flag) {
      description.add_options()(spellings.c_str(), option.full_help().c_str());
    } else {
      description.add_options()(spellings.c_str(),
                                po::value<std::string>()->value_name(std::string(option.form)),
                                option.full_help().c_str());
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
      if (is_operand && (command.operand.empty() || std::exchange(has_operand, true))) {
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
    std::vector<std::string> names = option_names(command.name);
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
  std::vector<std::string> known = option_names(command.name);
  // The other commands also take the job file of a scan, and pass over what concerns only orbits.
  for (const Option& option : all_options()) {
    if (command.name != "scan") known.emplace_back(option.name);
  }
  known.emplace_back(command.operand);
  std::erase_if(known, [](const std::string& name) { return name == "config" || name == "help"; });
  Settings settings;
  for (const Setting& setting : given.all()) {
    if (setting.name != "config") continue;
    if (&setting != given.find("config")) setting.fail("only one job file can be given");
    const std::vector<std::string> own = option_names(command.name);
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

int run_options(const Settings& /*settings*/, Session& /*session*/) {
  constexpr std::array types{"flag", "whole", "number", "duration", "choice", "text", "path"};
  Json::Members members;
  for (const Option& option : all_options()) {
    const auto text = [](std::string_view value) {
      return value.empty() ? Json::null() : Json(std::string(value));
    };
    std::vector<std::string> commands = split_outside_parentheses(option.commands, ' ');
    std::erase(commands, "library");
    if (!option.switch_of.empty()) commands.emplace_back(option.switch_of);
    members.emplace_back(
        option.name,
        Json::object(
            {{"type", types.at(static_cast<std::size_t>(option.type))},
             {"form", text(option.form)},
             {"default", text(option.usual)},
             {"default_for_flows",
              text(option.usual_for_flows.empty() ? option.usual : option.usual_for_flows)},
             {"range",
              option.least < option.most ? Json::array({option.least, option.most}) : Json::null()},
             {"commands", Json::array({commands.begin(), commands.end()})},
             {"affects_result", option.affects_result()},
             {"usable_from_python", option.role != OptionRole::no_result},
             {"help", option.full_help()}}));
  }
  print_json(Json::object(members));
  return exit_done;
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
