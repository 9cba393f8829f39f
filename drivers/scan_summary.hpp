// A scan's result in words.
#pragma once

#include <string>
#include <vector>

#include "engine/store/result_file.hpp"

namespace orbitscan {

/// The regimes that occur, and how often.
std::vector<std::pair<std::string, std::int64_t>> count_regimes(const ResultFile& file);

std::string regime_summary(const ResultFile& file);
/// For a file with no axis.
std::string orbit_text(const ResultFile& file);

/// For one orbit: the mean rates of its counters, clocks and angles, or nothing.
std::string rates_text(const ResultFile& file);

}  // namespace orbitscan
