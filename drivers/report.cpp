#include "drivers/report.hpp"

#include <algorithm>
#include <iostream>

#include "drivers/json.hpp"
#include "drivers/reason_summary.hpp"
#include "drivers/scan_summary.hpp"

namespace orbitscan {
namespace {

/// A dataset with more values than this is left out of JSON, and named under "omitted".
constexpr std::int64_t json_value_limit = 1'000'000;

bool has_regimes(const ResultFile& file) { return file.text("kind") == "scan"; }

Json counts_json(const std::vector<ReasonCount>& counts) {
  Json::Members members;
  for (const ReasonCount& count : counts) members.emplace_back(count.name, count.points);
  return Json::object(members);
}

Json::Members file_as_json(const ResultFile& file, bool with_values) {
  Json::Members members;
  for (const auto& [name, value] : file.attributes()) {
    if (const auto* text = std::get_if<std::string>(&value)) {
      members.emplace_back(name, *text);
    } else if (const std::vector<double>& numbers = std::get<Numbers>(value).values;
               numbers.size() == 1) {
      members.emplace_back(name, numbers[0]);
    } else {
      members.emplace_back(name, Json::nested(numbers.data(), {std::ssize(numbers)}));
    }
  }
  Json::Members shapes;
  std::vector<Json> omitted;
  for (const std::string& name : file.dataset_names()) {
    const Indices shape = file.shape(name);
    shapes.emplace_back(name, Json::array({shape.begin(), shape.end()}));
    if (const auto labels = file.labels(name)) {
      members.emplace_back(name, Json::array({labels->begin(), labels->end()}));
    } else if (with_values && product_of(shape) <= json_value_limit) {
      members.emplace_back(name, Json::nested(file.read(name).data(), shape));
    } else {
      omitted.emplace_back(name);
    }
  }
  members.emplace_back("shapes", Json::object(shapes));
  members.emplace_back("omitted", Json::array(omitted));
  members.emplace_back("points", file.tiling().points());
  if (with_values && has_regimes(file)) {
    Json::Members counts;
    for (const auto& [name, count] : count_regimes(file)) counts.emplace_back(name, count);
    if (file.tiling().shape.empty()) members.emplace_back("regime_name", counts.front().first);
    members.emplace_back("regime_counts", Json::object(counts));
    if (const std::vector<ReasonCount> reasons = count_reasons(file); !reasons.empty()) {
      if (file.tiling().shape.empty()) members.emplace_back("reason_name", reasons.front().name);
      members.emplace_back("reason_counts", counts_json(reasons));
      members.emplace_back("flag_reason_counts", counts_json(count_flag_reasons(file)));
    }
  }
  return members;
}

std::string chart_summary(const ResultFile& file) {
  std::string text;
  for (const auto& [name, noun] :
       {std::pair{"equilibrium_count", "equilibria"}, {"stable_count", "stable"}}) {
    std::vector<std::string> parts;
    const std::vector<std::int64_t> tally = file.tally(name);
    for (std::size_t count = 0; count + 1 < tally.size(); ++count) {
      if (tally[count] > 0) {
        parts.push_back(concat(count, " at ", count_text(tally[count], "point")));
      }
    }
    text += concat(noun, ": ", join(parts, "; "), '\n');
  }
  return text;
}

std::string contents_of(const ResultFile& file) {
  std::string text;
  for (const std::string& name : file.dataset_names()) {
    std::vector<std::string> sizes;
    for (const std::int64_t size : file.shape(name)) sizes.push_back(std::to_string(size));
    text += concat("  ", name, sizes.empty() ? "" : concat(" (", join(sizes, " x "), ')'), '\n');
  }
  return text;
}

}  // namespace

void report_result(const ResultFile& file, bool as_json, const Session& session) {
  const bool single = file.tiling().shape.empty();
  if (as_json) {
    print_json(Json::object(file_as_json(file, true)));
  } else if (has_regimes(file) && (single || !session.quiet)) {
    std::cout << (single ? orbit_text(file) : regime_summary(file));
  }
  if (file.text("kind") == "equilibria" && file.has("coverage") && !single && !session.quiet) {
    if (!as_json) std::cout << chart_summary(file);
    const std::int64_t sampled = file.tally("coverage")[2];
    if (sampled > 0) {
      session.note(Remark::warning("search_incomplete", "the box was not searched exhaustively at ",
                                   count_text(sampled, "point"), ", so there may be more there"));
    }
  }
  if (!has_regimes(file) || session.quiet) return;
  if (const std::string rates = single ? rates_text(file) : ""; !rates.empty()) {
    session.note(Remark::routine(
        "drift", "counters, clocks and angles do not count for the regime. They grow, per ",
        file.has("cycle_time") ? "unit of time" : "step", ", by ", rates));
  }
  for (const Remark& advice : advice_on(file)) session.note(advice);
}

void describe_file(const ResultFile& file, const std::optional<Unfinished>& unfinished,
                   bool as_json) {
  const std::int64_t points = file.tiling().points();
  const std::string snapshot = file.text("snapshot");
  std::int64_t done = unfinished ? unfinished->saved_points : points;
  if (!snapshot.empty() && has_regimes(file)) done -= file.tally("regime")[0];
  if (as_json) {
    Json::Members members = file_as_json(file, !unfinished);
    members.emplace_back("points_done", done);
    members.emplace_back("complete", !unfinished && snapshot.empty());
    return print_json(Json::object(members));
  }

  std::string text = concat(file.text("kind"), " of ", file.text("model_name"),
                            ", written by orbitscan ", file.text("program_version"), '\n');
  if (unfinished || !snapshot.empty()) {
    text += concat(unfinished ? "unfinished: " : "snapshot: ", 100 * done / points, "% done; ",
                   unfinished ? unfinished->state : snapshot, '\n');
  } else {
    text += file.text("kind") == "bifurcations"
                ? "complete\n"
                : concat("complete: ", count_text(points, "point"), '\n');
  }
  if (!unfinished && has_regimes(file)) {
    text += file.tiling().shape.empty() ? orbit_text(file) : regime_summary(file);
  }
  text += "datasets:\n" + contents_of(file);
  for (const std::string_view line : split_lines(text)) {
    std::cout << "# " << printable(line) << '\n';
  }
  std::cout << '\n';
  const std::string job = file.text("job");
  for (const std::string_view line : split_lines(job)) std::cout << printable(line) << '\n';
}

}  // namespace orbitscan
