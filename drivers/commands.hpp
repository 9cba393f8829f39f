// The commands, and what they share for the length of a run.
#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "engine/job/settings.hpp"
#include "engine/support/clock.hpp"
#include "engine/sweep/dispatcher.hpp"

namespace orbitscan {

enum ExitStatus { exit_done = 0, exit_failed = 1, exit_bad_input = 2, exit_stopped = 75 };

/// For standard error: plain text, or one JSON object if $ORBITSCAN_MESSAGES is "json".
std::string message_line(const Remark& remark);

struct Session {
  Team& team;
  Clock::time_point start = Clock::now();
  bool quiet = false;

  /// A remark on standard error, unless --quiet.
  void note(const Remark& remark) const;
  [[nodiscard]] Notify notify() const {
    return [this](const Remark& remark) { note(remark); };
  }
  /// From now on SIGTERM, SIGINT and SIGUSR1 only set the flag that this returns.
  static const std::atomic<bool>& catch_signals();
};

int run_models(const Settings& settings, Session& session);
int run_options(const Settings& settings, Session& session);
int run_compile(const Settings& settings, Session& session);
int run_scan(const Settings& settings, Session& session);
int run_equilibria(const Settings& settings, Session& session);
int run_bifurcations(const Settings& settings, Session& session);
int run_info(const Settings& settings, Session& session);
int run_export(const Settings& settings, Session& session);
int run_merge(const Settings& settings, Session& session);

struct Exit {
  int status = exit_done;
  std::string message;  ///< for standard error, if something went wrong
};

/// Runs the command that `arguments` name, without the program's own name.
Exit run_program(const std::vector<std::string>& arguments, Team& team);

}  // namespace orbitscan
