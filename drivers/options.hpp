// The command line and its help, from the table in engine/job/option_table.hpp.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/job/settings.hpp"

namespace orbitscan {

struct Session;

struct Command {
  std::string_view name;
  std::string_view operand;  ///< the setting that a bare argument gives: "model", "file" or none
  std::string_view usage;
  std::string_view summary;
  std::string_view examples;
  int (*run)(const Settings&, Session&);
};

/// The settings of a job file, if --config names one, and then those of the command line.
Settings parse_arguments(const Command& command, const std::vector<std::string>& arguments);

std::string help_text(const Command& command);

}  // namespace orbitscan
