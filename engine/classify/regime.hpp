// What an orbit turned out to be, and the warnings that go with it. The codes are in result files.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace orbitscan {

enum class Regime : std::uint8_t {
  not_computed,
  fixed_point,
  periodic,
  quasiperiodic,
  chaotic,
  hyperchaotic,
  escaped,
  undefined,
  undecided,
  repelling,
  unclassified,
  stochastic,
};

constexpr std::array<std::string_view, 12> regime_names{
    "not_computed", "fixed_point", "periodic",  "quasiperiodic", "chaotic",      "hyperchaotic",
    "escaped",      "undefined",   "undecided", "repelling",     "unclassified", "stochastic"};

constexpr bool is_cycle(Regime regime) {
  return regime == Regime::fixed_point || regime == Regime::periodic;
}
constexpr bool is_chaos(Regime regime) {
  return regime == Regime::chaotic || regime == Regime::hyperchaotic;
}
/// Whether the orbit ended early, with no state to go on from.
constexpr bool is_lost(Regime regime) {
  return regime == Regime::escaped || regime == Regime::undefined;
}

enum Flag : std::uint16_t {
  step_budget_spent = 1,
  spectrum_check_failed = 2,
  too_few_events = 4,
  dimension_unsure = 8,
  trapped = 16,
  imprecise = 32,
  unresolved = 64,
  beyond_table = 128,
  sensitive = 256,
  step_too_long = 512,
};

/// In the order of the bits.
constexpr std::array<std::string_view, 10> flag_names{"step_budget_spent", "spectrum_check_failed",
                                                      "too_few_events",    "dimension_unsure",
                                                      "trapped",           "imprecise",
                                                      "unresolved",        "beyond_table",
                                                      "sensitive",         "step_too_long"};

}  // namespace orbitscan
