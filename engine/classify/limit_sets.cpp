#include "engine/classify/limit_sets.hpp"

#include <cmath>

#include "engine/classify/rules.hpp"

namespace orbitscan {
namespace {

bool returns_like_a_cascade(const Evidence& e) {
  return e.recurrence.nearest_after % threshold::cascade_period == 0;
}

/// A search costs much of a run's time, so a map's orbit gets one only on some sign of a cycle.
bool is_worth_a_search(const Evidence& e) {
  if (e.run.is_flow) return !drive_never_repeats(e.run) && !lingers(e);
  if (e.run.is_driven()) return false;
  const double nearest = e.recurrence.nearest_distance;
  if (e.recurrence.same_after > 0) return true;
  if (!e.spectrum) return nearest <= threshold::near_return;
  if (e.looks_chaotic()) {
    return e.spectrum->final_growth <= 0 || nearest <= threshold::suspicious_return;
  }
  const bool is_irregular = e.spectrum->outgrows_regular_motion() || averages_differ(e);
  return !e.spectrum->is_zero(0) || !fills_its_gaps(e) || returns_like_a_cascade(e) || is_irregular;
}

/// Rounding would have carried an orbit off an unstable point, unless it is in an invariant set.
bool is_held_on(const InvariantSet& point, const Run& run) {
  return point.is_exact || (point.distance <= run.integration_error() &&
                            point.earlier_distance <= threshold::stood_still &&
                            point.exponents[0] * run.length > threshold::growth_that_dislodges);
}

/// Any long return of a chaotic flow has a very unstable cycle very near it, so the orbit must
/// close as well. And a population is not trapped with a cycle that it can invade.
bool is_on_unstable(const InvariantSet* cycle, const Run& run) {
  return cycle != nullptr && cycle->repels() && !cycle->lacks_population &&
         std::max(cycle->distance, cycle->return_miss) <= run.integration_error();
}

/// Only the underflow of a population that seemed to be dying may hold an orbit there.
bool may_be_trough(const InvariantSet& set, const Evidence& e) {
  const bool stays_away = e.regrowth && !(*e.regrowth > threshold::transverse_growth);
  return e.scarcity.was_given_up && set.repels() && !stays_away;
}

/// At a loose tolerance, chaos and tori return to within the integration error by chance. That
/// looks like a neutral cycle, which unlike an attracting one has nothing else to show for itself.
bool may_be_chance(const InvariantSet& set, const Run& run) {
  return run.is_flow && !set.is_point() && !set.attracts() &&
         run.integration_error() > threshold::flow_suspicious_return;
}

bool has_multipliers(const InvariantSet& set) {
  return (set.is_smooth || set.has_faded) && !set.is_extinction;
}

/// Whether an orbit that was kept very near a kink stayed there of its own accord.
bool confirms(const Approach& approach) {
  return approach.spectrum && approach.distance <= threshold::lingering &&
         !approach.spectrum->is_positive(0);
}

/// Where the multipliers mean nothing, the orbit's own exponents decide.
Answer reaches(const InvariantSet& set, const Evidence& e) {
  if (set.is_extinction) return set.captures_orbit && !(e.spectrum && e.spectrum->is_positive(0));
  if (set.is_singular_trough) return false;
  const bool is_on_it = set.is_exact || e.recurrence.same_after > 0;
  return set.distance <= e.run.at_least_integration_error(threshold::lingering) &&
         ask(e.approach, Probe::approach, [&](const Approach& approach) {
           return (is_on_it && !approach.was_given_up) || confirms(approach);
         });
}

}  // namespace

bool drive_never_repeats(const Run& run) {
  return run.is_flow && run.is_driven() && run.drive != Drive::periodic;
}

bool lingers(const Evidence& e) {
  const InvariantSet* set = found_by(e.run.is_flow ? e.equilibrium : e.cycle);
  const double near = e.run.is_flow ? e.run.at_least_integration_error(threshold::lingering)
                                    : threshold::map_still_lingering;
  return set != nullptr && set->earlier_distance <= near && set->distance <= near;
}

bool fills_its_gaps(const Evidence& e) { return e.recurrence.nearest_distance * e.run.length >= 1; }

bool is_in_cascade(const Evidence& e) {
  const InvariantSet* cycle = found_by(e.cycle);
  return cycle != nullptr && cycle->is_saddle && (e.run.is_flow || returns_like_a_cascade(e));
}

Answer ends_on_equilibrium(const Evidence& e) {
  if (!e.run.is_flow || e.run.is_driven()) return false;
  if (!e.equilibrium) return Probe::equilibrium;
  const InvariantSet* point = found_by(e.equilibrium);
  if (point == nullptr) return false;
  if (may_be_trough(*point, e)) return false;
  if (!has_multipliers(*point)) return reaches(*point, e);
  return point->captures_orbit || (point->repels() && is_held_on(*point, e.run));
}

Answer ends_on_cycle(const Evidence& e) {
  if (!e.cycle) return is_worth_a_search(e) && Answer(Probe::cycle);
  const InvariantSet* cycle = found_by(e.cycle);
  if (cycle == nullptr || may_be_trough(*cycle, e)) return false;
  if (!has_multipliers(*cycle)) return reaches(*cycle, e);
  if (cycle->captures_orbit) return !(may_be_chance(*cycle, e.run) && e.looks_chaotic());
  if (!e.run.is_flow) return e.recurrence.same_after > 0;
  // Chaos passes its many unstable cycles that closely now and then, but does not stay.
  return is_on_unstable(cycle, e.run) &&
         ask(e.later_cycle, Probe::later_cycle, [&](const Search& later) {
           return later.found && is_on_unstable(&*later.found, e.run) &&
                  !(std::abs(later.found->duration / cycle->duration - 1) >=
                    threshold::same_duration);
         });
}

bool is_measured_on(const InvariantSet& set, const Evidence& e) {
  return set.is_extinction || (!has_multipliers(set) && confirms(e.approach.value()));
}

bool may_stop_on(const InvariantSet& set, const Evidence& e) {
  const Run& run = e.run;
  if (set.is_extinction || e.scarcity.is_recovering || may_be_trough(set, e)) return false;
  if (set.has_faded) return true;
  if (set.is_exact || !set.is_smooth) return set.is_exact;
  return run.is_flow ? set.captures_orbit && set.distance <= run.integration_error() &&
                           !may_be_chance(set, run)
                     : set.attracts() && set.distance <= threshold::map_settled;
}

const InvariantSet* final_set(const Evidence& e) {
  if (found_by(e.equilibrium) == nullptr && found_by(e.cycle) == nullptr) return nullptr;
  if (e.scarcity.is_recovering || !e.lasted()) return nullptr;
  if (ends_on_equilibrium(e).is_yes()) return found_by(e.equilibrium);
  return ends_on_cycle(e).is_yes() ? found_by(e.cycle) : nullptr;
}

const InvariantSet* exact_set(const Evidence& e) {
  const InvariantSet* set = final_set(e);
  return set != nullptr && !is_measured_on(*set, e) ? set : nullptr;
}

const Spectrum* measured_spectrum(const Evidence& e) {
  const InvariantSet* set = final_set(e);
  if (e.run.exponents == 0 || (set != nullptr && !is_measured_on(*set, e))) return nullptr;
  const auto& spectrum = set != nullptr && !set->is_extinction ? e.approach->spectrum : e.spectrum;
  return spectrum ? &*spectrum : nullptr;
}

const InvariantSet* singular_set(const Evidence& e) {
  const InvariantSet* point = found_by(e.equilibrium);
  return point != nullptr && !point->is_smooth ? point : found_by(e.cycle);
}

}  // namespace orbitscan
