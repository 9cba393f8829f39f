// The one table of options. The parser, the help, job files, a job's identity, the C++ library and
// Python's checks all come from it.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace orbitscan {

enum class OptionType {
  flag,
  whole,
  number,
  duration,  ///< whole steps of a map, or any time of a flow
  choice,    ///< one of the words in `form`, which '|' separates
  text,
  path,
};

enum class OptionRole {
  study,      ///< makes the Study, which the identity records as a whole
  result,     ///< affects the result, and so is read and recorded by an OptionReader
  output,     ///< the same, for a switch that only an output looks at: see `OrbitOptions::wants`
  running,    ///< changes how or where the work is done, or what is said of it
  no_result,  ///< the command then ends without a whole result file, or prints in its place
};

struct Option {
  std::string_view name;
  OptionType type = OptionType::flag;
  std::string_view form = {};  ///< of its value, as the help shows it
  OptionRole role = OptionRole::running;
  std::string_view commands;  ///< apart by spaces; "library" is the C++ function `scan`
  /// The default; empty if there is none, or if it depends on the job as `help` says.
  std::string_view usual = {};
  std::string_view usual_for_flows = {};  ///< if that differs
  /// Of a number. A job may narrow the range.
  double least = 0;
  double most = 0;
  bool needs_flow = false;
  std::string_view help;
  /// A further command, in which it is a plain switch; and its help there.
  std::string_view switch_of = {};
  std::string_view help_as_switch = {};

  [[nodiscard]] bool affects_result() const { return role == OptionRole::study || is_recorded(); }
  [[nodiscard]] bool is_recorded() const {
    return role == OptionRole::result || role == OptionRole::output;
  }
  [[nodiscard]] bool belongs_to(std::string_view command) const;
  /// With its default.
  [[nodiscard]] std::string full_help() const;
};

/// In the order of the help.
std::span<const Option> all_options();
/// Null if there is none of that name.
const Option* find_option(std::string_view name);
/// Throws std::logic_error if there is none.
const Option& option_named(std::string_view name);
std::vector<std::string> option_names(std::string_view command);

}  // namespace orbitscan
