#include "drivers/scan_summary.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "drivers/reason_summary.hpp"
#include "engine/basins/attractor.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {
namespace {

std::string padded(std::string text, std::size_t width, bool to_the_right = false) {
  return text.insert(to_the_right ? 0 : text.size(), width - std::min(width, text.size()), ' ');
}

std::string percent_text(double share) {
  const auto tenths = std::llround(1000 * share);
  return tenths == 0 ? "<0.1%" : concat(tenths / 10, '.', tenths % 10, '%');
}

std::vector<std::string> variable_names(const ResultFile& file) {
  return file.labels("variable").value_or(std::vector<std::string>());
}

/// With no more digits than the error supports. A flow's cycle is only as exact as its integration.
std::string exponent_text(double exponent, double error, bool is_integrated) {
  if (!std::isfinite(exponent)) return to_text(exponent);
  if (std::isnan(error)) return to_text(exponent, 4) + " (error unknown)";
  if (error <= 1e-13) {
    return to_text(exponent, is_integrated ? 7 : 12) + (error == 0 ? " (exact)" : "");
  }
  const double digits =
      std::floor(std::log10(std::abs(exponent))) - std::floor(std::log10(error)) + 2;
  return concat(to_text(exponent, static_cast<int>(std::clamp(digits, 1.0, 12.0))), " +- ",
                to_text(error, 2));
}

std::string attractor_text(const ResultFile& file, std::int64_t label) {
  const auto of_label = [&](const char* name) {
    Indices extent = file.shape(name);
    Indices origin(extent.size());
    extent[0] = 1;
    origin[0] = label;
    return file.read_box(name, origin, extent);
  };
  const auto regime = static_cast<Regime>(of_label("attractor_regime")[0]);
  const double period = of_label("attractor_period")[0];
  std::string text =
      concat("attractor ", label, ": ", regime_names.at(static_cast<std::size_t>(regime)),
             regime == Regime::periodic && period > 0 ? concat(", period ", period) : "", ", ",
             percent_text(of_label("attractor_share")[0]), " of the starts\n");
  std::vector<double> centre = of_label("attractor_centre");
  std::erase_if(centre, [](double value) { return std::isnan(value); });  // the aux quantities
  for (double& value : centre) value = std::abs(value) < 1e-14 ? 0 : value;
  const bool is_point = regime == Regime::fixed_point;
  text += concat(is_point ? "  at " : "  centred on ",
                 values_text(variable_names(file), centre, is_point ? 9 : 4), '\n');
  if (!file.has("attractor_lyapunov")) return text;
  std::vector<std::string> exponents;
  for (const double exponent : of_label("attractor_lyapunov")) {
    exponents.push_back(to_text(exponent, 5));
  }
  return concat(text, "  exponents ", join(exponents, ", "), '\n');
}

std::string attractor_summary(const ResultFile& file) {
  const Indices shape = file.shape("attractor_count");
  if (product_of(shape) > 1 << 22) return "";
  std::map<double, std::int64_t> points;
  for (const double count : file.read("attractor_count")) ++points[count];
  const auto most = static_cast<std::int64_t>(points.rbegin()->first);
  std::string text;
  for (const auto& [count, number] : points) {
    if (count >= 0 && !shape.empty()) {
      text += concat(count_text(static_cast<std::int64_t>(count), "attractor"), " at ",
                     count_text(number, "parameter point"), '\n');
    }
  }
  for (std::int64_t label = 0; shape.empty() && label < std::min<std::int64_t>(most, 12); ++label) {
    text += attractor_text(file, label);
  }
  if (shape.empty() && most > 12) text += concat("and ", most - 12, " more\n");
  if (most >= most_attractors) {
    text +=
        "That is the limit, as in a conservative system or on a line of equilibria; the rest are "
        "labelled -2.\n";
  }
  return text;
}

}  // namespace

std::vector<std::pair<std::string, std::int64_t>> count_regimes(const ResultFile& file) {
  const std::vector<std::int64_t> tally = file.tally("regime");
  std::vector<std::pair<std::string, std::int64_t>> counts;
  for (std::size_t code = 0; code < tally.size(); ++code) {
    if (tally[code] > 0) {
      counts.emplace_back(
          code < regime_names.size() ? concat(regime_names[code]) : concat("code ", code),
          tally[code]);
    }
  }
  return counts;
}

std::string regime_summary(const ResultFile& file) {
  const std::int64_t points = file.tiling().points();
  const std::vector<ReasonCount> reasons = count_reasons(file);
  std::vector<std::pair<std::string, std::int64_t>> rows;
  for (const auto& [name, count] : count_regimes(file)) {
    rows.emplace_back(name, count);
    for (const ReasonCount& reason : reasons) {
      if (reason.advice.empty() ||
          regime_names[static_cast<std::size_t>(reason.regime.value())] != name)
        continue;
      rows.emplace_back("  " + reason.name, reason.points);
    }
  }
  if (const std::vector<ReasonCount> checks = count_flag_reasons(file); !checks.empty()) {
    rows.emplace_back("with a flag", points - file.tally("flags")[0]);
    for (const ReasonCount& check : checks) rows.emplace_back("  " + check.name, check.points);
  }
  std::size_t width = 15;
  for (const auto& [name, count] : rows) width = std::max(width, name.size() + 2);
  std::string text;
  for (const auto& [name, count] : rows) {
    text += concat(
        "  ", padded(name, width),
        padded(count_text(count, ""), count_text(points, "").size(), true),
        padded(percent_text(static_cast<double>(count) / static_cast<double>(points)), 8, true),
        '\n');
  }
  return file.has("attractor_count") ? text + attractor_summary(file) : text;
}

std::string rates_text(const ResultFile& file) {
  if (!file.has("mean_rate") || file.shape("mean_rate").size() != 1) return "";
  const std::vector<std::string> all_names = variable_names(file);
  const std::vector<double> all_rates = file.read("mean_rate");
  std::vector<std::string> names;
  std::vector<double> rates;
  for (std::size_t i = 0; i < all_names.size(); ++i) {
    if (std::isnan(all_rates[i])) continue;
    names.push_back(all_names[i]);
    rates.push_back(all_rates[i]);
  }
  return values_text(names, rates, 7);
}

std::string orbit_text(const ResultFile& file) {
  const std::vector<std::string> names = variable_names(file);
  std::string text;
  const auto add = [&text](const char* label, const std::string& value) {
    text += concat(padded(label, 13), ' ', value, '\n');
  };
  const auto add_number = [&](const char* name, int digits) {
    if (file.has(name) && !std::isnan(file.read(name)[0])) {
      add(name, to_text(file.read(name)[0], digits));
    }
  };
  add("regime", count_regimes(file).front().first);
  if (file.read("period")[0] > 0) add_number("period", 10);
  const double share = file.has("cycle_time_error")
                           ? file.read("cycle_time_error")[0] / file.read("cycle_time")[0]
                           : 0;
  add_number("cycle_time",
             share > 0 ? std::clamp(static_cast<int>(-std::log10(share)) + 3, 3, 9) : 9);
  add_number("cycle_time_error", 2);
  add_number("escape_time", 9);
  if (file.has("lyapunov") && !std::isnan(file.read("lyapunov")[0])) {
    const std::vector<double> exponents = file.read("lyapunov");
    const std::vector<double> errors = file.read("lyapunov_error");
    const bool is_integrated = file.has("cycle_time") && !std::isnan(file.read("cycle_time")[0]);
    for (std::size_t i = 0; i < exponents.size(); ++i) {
      add(i == 0 ? "lyapunov" : "", exponent_text(exponents[i], errors[i], is_integrated));
    }
  }
  add_number("kaplan_yorke", 5);
  for (const char* name : {"final_state", "minimum", "maximum", "mean"}) {
    if (file.has(name)) add(name, values_text(names, file.read(name), 10));
  }
  if (const std::string rates = rates_text(file); !rates.empty()) add("mean_rate", rates);
  if (file.has("transient_length")) {
    add("lengths", concat("transient ", to_text(file.read("transient_length")[0], 7), ", measured ",
                          to_text(file.read("measured_length")[0], 7)));
  }
  add_number("past_error", 2);
  // Every other output that is a single number.
  const std::set<std::string> shown{
      "regime",     "reason",       "flags",           "flag_reasons",     "period",
      "cycle_time", "escape_time",  "kaplan_yorke",    "transient_length", "measured_length",
      "past_error", "nodes_to_try", "cycle_time_error"};
  for (const std::string& name : file.dataset_names()) {
    if (!shown.contains(name) && file.shape(name).empty() && !file.labels(name))
      add_number(name.c_str(), 7);
  }
  for (const ReasonCount& reason : count_reasons(file)) add("reason", reason.name);
  std::vector<std::string> checks;
  for (const ReasonCount& check : count_flag_reasons(file)) checks.push_back(check.name);
  if (!checks.empty()) add("flag_reasons", join(checks, ", "));
  return text;
}

}  // namespace orbitscan
