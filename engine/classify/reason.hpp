// Why an orbit has its regime and its flags, and what a user can do about it.
//
// The codes are in result files, so new ones go at the end. The rules have an order of their own.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "engine/classify/regime.hpp"

namespace orbitscan {

/// The rule that gave the regime.
enum class Reason : std::uint8_t {
  not_computed,
  passed_bound,
  blew_up,
  not_a_number,
  step_budget_spent,
  steps_stalled,
  stable_fixed_point,
  neutral_fixed_point,
  on_unstable_fixed_point,
  stable_cycle,
  neutral_cycle,
  on_unstable_cycle,
  rests_under_forcing,
  repeats_under_forcing,
  unstable_under_forcing,
  no_exponents,
  averages_agree,
  lingers,
  two_positive_exponents,
  positive_exponent,
  exponents_not_finite,
  variable_drifts,
  growth_stopped,
  forcing_never_repeats,
  beside_saddle_cycle,
  cycle_not_confirmed,
  tolerance_too_loose,
  averages_differ,
  too_slow,
  reaches_singular_point,
  reaches_singular_cycle,
  population_recovering,
  in_unstable_set,
  too_stiff,
  period_too_long,
  core_parts_from_model,
  chatters,
  grazes,
  slides_on_two_surfaces,
  exponents_unresolved,
  too_few_nodes,
  bounded_under_noise,
  escape_not_confirmed,
};

struct ReasonEntry {
  Reason reason;
  std::string_view name;
  Regime regime;
  std::string_view advice = {};  ///< the cause and the remedy; empty where nothing is amiss
};

/// In the order of the codes.
std::span<const ReasonEntry> all_reasons();

/// A check that failed. Each is one bit of the dataset `flag_reasons`, and sets one flag.
enum class Doubt : std::uint8_t {
  given_up,
  derivative_not_finite,
  below_roundoff,
  sum_misses_divergence,
  no_zero_exponent,
  rates_jump,
  too_few_events,
  dimension_unsure,
  trapped,
  on_singular_point,
  imprecise,
  too_fast_for_steps,
  beyond_nodes,
  beyond_table,
  sensitive,
  step_too_long,
};

constexpr unsigned bit_of(Doubt doubt) { return 1U << static_cast<unsigned>(doubt); }

struct DoubtEntry {
  Doubt doubt;
  std::string_view name;
  Flag flag;
  std::string_view advice = {};  ///< empty where the orbit's reason has said it all
};

/// In the order of the bits.
std::span<const DoubtEntry> all_doubts();

}  // namespace orbitscan
