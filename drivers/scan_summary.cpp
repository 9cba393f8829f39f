#include "drivers/scan_summary.hpp"

#include <algorithm>
#include <cmath>
#include <map>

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
  std::string text;
  for (const auto& [name, count] : count_regimes(file)) {
    text += concat(
        "  ", padded(name, 15), padded(count_text(count, ""), count_text(points, "").size(), true),
        padded(percent_text(static_cast<double>(count) / static_cast<double>(points)), 8, true),
        '\n');
  }
  return file.has("attractor_count") ? text + attractor_summary(file) : text;
}

std::string orbit_text(const ResultFile& file) {
  const std::vector<std::string> names = variable_names(file);
  std::string text;
  const auto add = [&text](const char* label, const std::string& value) {
    text += concat(padded(label, 14), value, '\n');
  };
  const auto add_number = [&](const char* name, int digits) {
    if (file.has(name) && !std::isnan(file.read(name)[0])) {
      add(name, to_text(file.read(name)[0], digits));
    }
  };
  add("regime", count_regimes(file).front().first);
  if (file.read("period")[0] > 0) add_number("period", 10);
  add_number("cycle_time", 9);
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
  add_number("rotation", 7);
  return text;
}

std::vector<std::string> advice_on(const ResultFile& file) {
  const bool single = file.tiling().shape.empty();
  std::vector<std::string> advice;
  const auto add = [&](std::int64_t count, std::string_view what, std::string_view remedy) {
    if (count > 0) {
      advice.push_back(
          concat(what, single ? "" : concat(" at ", count_text(count, "point")), ": ", remedy));
    }
  };
  const std::vector<std::int64_t> regimes = file.tally("regime");
  const auto having = [&](Regime regime) { return regimes[static_cast<std::size_t>(regime)]; };
  const std::vector<std::int64_t> flags = file.tally("flags");
  const auto flagged = [&](Flag flag) {
    std::int64_t count = 0;
    for (std::size_t bits = 0; bits < flags.size(); ++bits) {
      count += (bits & flag) != 0 ? flags[bits] : 0;
    }
    return count;
  };
  add(having(Regime::undecided) - flagged(step_budget_spent), "undecided",
      "the run did not show what the orbit settles on. Near a bifurcation, or where the motion is "
      "slow, raise --transient and --length. "
      "That cannot help if a variable drifts for ever (an angle needs '@ fold'), or if the forcing "
      "never repeats.");
  add(having(Regime::repelling), "repelling",
      "the orbit landed exactly on an unstable cycle, which is no attractor. A special start does "
      "that, such as the 0 of a variable without 'init' (change it with --set). So does rounding, "
      "in a map that doubles exactly or when a variable underflows to 0.");
  add(having(Regime::undefined), "undefined",
      "the model gave NaN, as from 0/0 or the root of a negative number. final_state shows in "
      "which variable.");
  add(flagged(step_budget_spent), "warning: step budget spent",
      "the equations are stiff or singular there. Raise --max-steps, or shorten the run.");
  add(flagged(spectrum_check_failed), "warning: a spectrum check failed",
      file.text("system") == "flow"
          ? "the exponents may be wrong. If the rates jump with the state, smooth the jump; "
            "otherwise lower --tolerance or raise --length."
          : "a derivative was not finite, or an exponent is too far below the largest for a double "
            "to resolve.");
  add(flagged(trapped), "warning: trapped",
      "a variable is exactly 0, or two are exactly equal, and any nudge would end that. So this "
      "chaos is no attractor. Start from other values with --set.");
  add(flagged(dimension_unsure), "warning: the dimension is unsure",
      "an exponent that cannot be told from 0 was taken as 0, which changes the dimension by more "
      "than 0.1. Raise --length.");
  add(flagged(too_few_events), "too few events",
      "there were fewer than --samples, so the first samples are NaN. For more, raise --length or "
      "change --sample-at.");
  return advice;
}

}  // namespace orbitscan
