// The part of the rules that asks whether an orbit ends on a fixed point or cycle, or only beside
// one.
#pragma once

#include "engine/classify/answer.hpp"

namespace orbitscan {

/// Whether the rest of an orbit is known from the `set` that it has reached, so that it may stop.
bool may_stop_on(const InvariantSet& set, const Evidence& evidence);

/// The fixed point or cycle that the orbit is on or is drawn to; or null.
const InvariantSet* final_set(const Evidence& evidence);
/// The same, if the orbit's exponents come from its multipliers.
const InvariantSet* exact_set(const Evidence& evidence);
/// Otherwise they are these, unless none were asked for.
const Spectrum* measured_spectrum(const Evidence& evidence);
/// The one that the orbit is beside, if the model is not differentiable there.
const InvariantSet* singular_set(const Evidence& evidence);

// For the table of rules.

inline const InvariantSet* found_by(const std::optional<Search>& search) {
  return search && search->found ? &*search->found : nullptr;
}
bool drive_never_repeats(const Run& run);
/// Whether it spent the last quarter beside one that does not capture it.
bool lingers(const Evidence& e);
/// Whether a map's orbit drifts fast enough to cover a curve, and does not just creep to a cycle.
bool fills_its_gaps(const Evidence& e);
/// At the end of a cascade of period doublings the motion is regular too, but on no curve or torus.
/// It keeps near the cascade's old cycles, each of which has one unstable direction.
bool is_in_cascade(const Evidence& e);
Answer ends_on_equilibrium(const Evidence& e);
Answer ends_on_cycle(const Evidence& e);
/// Whether the orbit's exponents on the set were measured, in place of its multipliers.
bool is_measured_on(const InvariantSet& set, const Evidence& e);

}  // namespace orbitscan
