// Why a scan's points are undecided or flagged, and what to do about each reason.
#pragma once

#include <optional>

#include "engine/classify/regime.hpp"
#include "engine/store/result_file.hpp"
#include "engine/support/remark.hpp"

namespace orbitscan {

struct ReasonCount {
  std::string name;
  std::int64_t points = 0;
  std::string_view advice = {};
  std::optional<Regime> regime = {};  ///< that the reason gives; a check gives none
};

/// The rules that gave regimes, and the checks that gave flags, the commonest first. Both are empty
/// for a file from before reasons were recorded.
std::vector<ReasonCount> count_reasons(const ResultFile& file);
std::vector<ReasonCount> count_flag_reasons(const ResultFile& file);

/// A warning for each of those that has a remedy.
std::vector<Remark> advice_on(const ResultFile& file);

}  // namespace orbitscan
