// What each orbit is, and why.
#include <algorithm>
#include <cmath>

#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

template <class Entry>
std::vector<std::string_view> names_of(std::span<const Entry> entries) {
  std::vector<std::string_view> names;
  for (const Entry& entry : entries) names.push_back(entry.name);
  return names;
}

std::vector<Dataset> declare_verdict(const Model& model, const OrbitOptions& /*options*/) {
  static const std::vector<Dataset> common{
      {"regime", {}, "regime", Type::uint8, code_attributes(regime_names)},
      {"reason",
       {},
       "rule that gave the regime",
       Type::uint8,
       code_attributes(names_of(all_reasons()))},
      {"flags", {}, "warnings", Type::uint16, code_attributes(flag_names, true)},
      {"flag_reasons",
       {},
       "checks that gave the warnings",
       Type::uint16,
       code_attributes(names_of(all_doubts()), true)},
      {"period", {}, "minimal period", Type::int32}};
  std::vector<Dataset> datasets = common;
  if (model.is_flow) datasets.push_back({"cycle_time", {}, "duration of one cycle"});
  return datasets;
}

void write_verdicts(const OrbitBatch& batch, Results& results) {
  auto& regime = results.at<std::uint8_t>("regime");
  auto& reason = results.at<std::uint8_t>("reason");
  auto& flags = results.at<std::uint16_t>("flags");
  auto& flag_reasons = results.at<std::uint16_t>("flag_reasons");
  auto& period = results.at<std::int32_t>("period");
  for (int row = 0; row < batch.count; ++row) {
    const Verdict& verdict = batch.verdicts[row];
    regime[row][0] = static_cast<std::uint8_t>(verdict.regime);
    reason[row][0] = static_cast<std::uint8_t>(verdict.reason);
    flags[row][0] = verdict.flags;
    flag_reasons[row][0] = verdict.doubts;
    period[row][0] = verdict.period;
  }
}

void write_map_verdicts(MapRun& run, Results& results) { write_verdicts(run.batch, results); }

void write_flow_verdicts(FlowRun& run, Results& results) {
  write_verdicts(run.batch, results);
  Table<double>& cycle_time = results.at("cycle_time");
  for (const int row : run.batch.lasting_rows())
    cycle_time[row][0] = run.batch.evidence[row].events.value().cycle_time;
}

}  // namespace

Output verdict() { return {declare_verdict, write_map_verdicts, write_flow_verdicts}; }

}  // namespace orbitscan::outputs
