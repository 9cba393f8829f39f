// Reads the options that affect a result, and records each value as it does so. The record is part
// of the job's identity, so no such option can differ unnoticed between a run and its resumption.
#pragma once

#include <cmath>
#include <map>

#include "engine/job/option_table.hpp"
#include "engine/job/provenance.hpp"

namespace orbitscan {

/// What a job knows of a number, beyond the table.
struct NumberRule {
  std::optional<double> usual = {};
  double least = -HUGE_VAL;
  double most = HUGE_VAL;
};

class OptionReader {
 public:
  /// Refuses the options that only a flow can have, unless `is_flow`.
  OptionReader(std::string_view command, const Settings& settings, bool is_flow);

  /// A switch is recorded only if it is on, so a new one leaves older identities as they are.
  bool flag(std::string_view name);
  double number(std::string_view name, NumberRule rule = {});
  /// For an option that the job parses itself: `value` is its one standard spelling.
  void record(std::string_view name, std::string value);
  /// For an option that has no effect on this job, whatever its value.
  void pass_over(std::string_view name) { record(name, ""); }

  /// In the order of the table. Throws std::logic_error if an option was given but never read.
  [[nodiscard]] OptionLines lines() const;

 private:
  std::string_view command_;
  const Settings& settings_;
  bool is_flow_;
  std::map<std::string_view, std::string> values_;
};

}  // namespace orbitscan
