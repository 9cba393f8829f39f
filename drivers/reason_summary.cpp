#include "drivers/reason_summary.hpp"

#include <algorithm>

#include "engine/classify/reason.hpp"
#include "engine/model/limits.hpp"

namespace orbitscan {
namespace {

constexpr int flag_bits = 16;

/// In a file without them, `reason` may be the axis of a parameter of that name.
bool has_reasons(const ResultFile& file) { return file.has("reason") && file.has("flag_reasons"); }

/// For each bit of a dataset, the number of points that have it.
std::vector<std::int64_t> tally_bits(const ResultFile& file, const std::string& dataset) {
  const std::vector<std::int64_t> values = file.tally(dataset, 1 << flag_bits);
  std::vector<std::int64_t> counts(flag_bits);
  for (std::size_t value = 0; value < values.size(); ++value) {
    for (int bit = 0; bit < flag_bits && values[value] > 0; ++bit) {
      if ((value >> bit & 1) != 0) counts[bit] += values[value];
    }
  }
  return counts;
}

/// `describe` makes a ReasonCount of one of the `entries`. A later version may have more codes.
template <class Entry, class Describe>
std::vector<ReasonCount> commonest_first(const std::vector<std::int64_t>& tally,
                                         std::span<const Entry> entries, Describe describe) {
  std::vector<ReasonCount> counts;
  for (std::size_t code = 0; code < tally.size(); ++code) {
    if (tally[code] == 0) continue;
    counts.push_back(code < entries.size() ? describe(entries[code])
                                           : ReasonCount{concat("code ", code)});
    counts.back().points = tally[code];
  }
  std::ranges::stable_sort(counts, std::greater(), &ReasonCount::points);
  return counts;
}

/// "too slow at 3 points"
std::string headline(const ResultFile& file, std::string name, std::int64_t points) {
  std::ranges::replace(name, '_', ' ');
  return file.tiling().shape.empty() ? name : concat(name, " at ", count_text(points, "point"));
}

std::string advice_on_nodes(const ResultFile& file) {
  const std::vector<std::int64_t> tally = file.tally("nodes_to_try", limits::most_nodes + 2);
  const auto most =
      tally.rend() -
      std::find_if(tally.rbegin(), tally.rend(), [](auto count) { return count > 0; }) - 1;
  if (most > limits::most_nodes)
    return concat(" That would take more than the limit of --nodes ", limits::most_nodes, '.');
  return most > 0 ? concat(" Try --nodes ", most, '.') : "";
}

std::vector<Remark> advice_without_reasons(const ResultFile& file) {
  std::vector<std::string> found;
  const std::vector<std::int64_t> regimes = file.tally("regime");
  for (const Regime regime : {Regime::undecided, Regime::repelling, Regime::undefined}) {
    const auto code = static_cast<std::size_t>(regime);
    if (regimes[code] > 0)
      found.push_back(headline(file, std::string(regime_names[code]), regimes[code]));
  }
  const std::vector<std::int64_t> flags = tally_bits(file, "flags");
  for (std::size_t bit = 0; bit < flag_names.size(); ++bit) {
    if (flags[bit] > 0) found.push_back(headline(file, std::string(flag_names[bit]), flags[bit]));
  }
  if (found.empty()) return {};
  return {Remark::warning("no_reasons", "warning: ", join(found, "; "),
                          ". This file does not record the reasons: to learn them, run its job "
                          "again under another name.")};
}

}  // namespace

std::vector<ReasonCount> count_reasons(const ResultFile& file) {
  if (!has_reasons(file)) return {};
  return commonest_first(file.tally("reason"), all_reasons(), [](const ReasonEntry& entry) {
    return ReasonCount{std::string(entry.name), 0, entry.advice, entry.regime};
  });
}

std::vector<ReasonCount> count_flag_reasons(const ResultFile& file) {
  if (!has_reasons(file)) return {};
  return commonest_first(tally_bits(file, "flag_reasons"), all_doubts(),
                         [](const DoubtEntry& entry) {
                           return ReasonCount{std::string(entry.name), 0, entry.advice};
                         });
}

std::vector<Remark> advice_on(const ResultFile& file) {
  if (!has_reasons(file)) return advice_without_reasons(file);
  std::vector<Remark> remarks;
  for (const std::vector<ReasonCount>& counts : {count_reasons(file), count_flag_reasons(file)}) {
    for (const auto& [name, points, advice, regime] : counts) {
      if (advice.empty()) continue;
      remarks.push_back(Remark::warning(
          name, regime ? regime_names[static_cast<std::size_t>(*regime)] : "warning", ": ",
          headline(file, name, points), ": ", advice,
          name == "too_few_nodes" || name == "beyond_nodes" ? advice_on_nodes(file) : ""));
    }
  }
  return remarks;
}

}  // namespace orbitscan
