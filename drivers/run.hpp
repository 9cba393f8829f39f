// Running any work over a grid from the command line: its options, its progress, and how it ended.
#pragma once

#include "drivers/commands.hpp"
#include "engine/sweep/sweep.hpp"

namespace orbitscan {

/// For an `output` that holds the job's whole result.
Remark already_done(const std::filesystem::path& output);

std::filesystem::path cache_folder(const Settings& settings);

/// Also starts to catch signals.
SweepOptions sweep_options(const Settings& settings, const Session& session);

/// Sweeps with progress shown, reports the result, and returns the exit status.
int run_work(const Work& work, SweepOptions options, const Settings& settings,
             const Session& session);

/// For --dry-run.
void print_estimate(const Work& work, const SweepOptions& options, bool as_json);

}  // namespace orbitscan
