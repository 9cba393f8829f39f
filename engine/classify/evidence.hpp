// What is known of one orbit, as plain measurements. The main pass fills in the first few fields,
// and each of the others has a probe, which runs only if a rule asks for it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/classify/spectrum.hpp"
#include "engine/classify/thresholds.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {

/// How the equations depend on the time.
enum class Drive : std::uint8_t {
  none,
  periodic,       ///< for a map, also with a period that is no whole number of steps
  quasiperiodic,  ///< a flow with periodic terms that have no common period
  aperiodic,
};

/// The kind of run, which is known before it starts.
struct Run {
  bool is_flow = false;
  Drive drive = Drive::none;
  bool drive_fits_steps = false;  ///< it repeats after a whole number of a map's steps
  bool drive_is_chirp = false;    ///< its frequency drifts, as in sin(sqrt(t))
  bool rates_may_jump = false;
  bool may_widen_bound = false;      ///< no --bound was given, and it has not been widened yet
  bool may_take_logarithms = false;  ///< likewise
  int variables = 1;
  int exponents = 0;  ///< that were asked for
  int samples = 0;    ///< likewise
  double transient = 0;
  double length = 0;
  double tolerance = 0;         ///< of a flow
  double precision = HUGE_VAL;  ///< that is wanted of a measured largest exponent
  int nodes = 0;                ///< that hold each past of a flow with delays
  bool is_noisy = false;
  bool has_strobe = false;
  bool reads_tables = false;
  /// Of a map that stands for a noisy flow: the most that halving its step may change, relatively.
  /// Otherwise 0.
  double step_accuracy = 0;

  [[nodiscard]] bool is_driven() const { return drive != Drive::none; }
  /// Distances below this are the integrator's own error.
  [[nodiscard]] double integration_error() const {
    return std::clamp(threshold::integration_error_per_tolerance * tolerance,
                      threshold::least_integration_error, threshold::most_integration_error);
  }
  /// For a threshold below which two states count as near: it cannot be finer than the integration
  /// error.
  [[nodiscard]] double at_least_integration_error(double distance) const {
    return std::max(distance, integration_error());
  }
};

/// Why the main pass stopped advancing the orbit.
enum class Ending : std::uint8_t {
  ran_to_end,
  settled,   ///< on a fixed point or cycle, which is then in the evidence
  on_curve,  ///< a map's invariant curve, whose exponents have settled
  passed_bound,
  blew_up,  ///< the rates overflowed before the state reached the bound
  not_a_number,
  step_budget_spent,
  steps_stalled,
  chatters,
  grazes,
  slides_on_two,
  too_scarce,  ///< for plain numbers: it must be followed again, in logarithms
};

/// Whether the orbit has no state to go on from.
constexpr bool is_lost(Ending ending) {
  return ending == Ending::passed_bound || ending == Ending::blew_up ||
         ending == Ending::not_a_number;
}

/// How a flow's main pass got on.
struct Pace {
  double steps = 0;       ///< that it needed
  double time = 0;        ///< that they covered
  bool is_stiff = false;  ///< at most of the looks, which only a run of many steps gets
  bool took_stiff_steps = false;
  double growth = 0;  ///< of the first tangent vector in the measured part, if there was one
};

/// How near a map's orbit comes back to its last state.
struct Recurrence {
  long long same_after = 0;  ///< steps until it is the same, to rounding; 0 if it never is
  long long nearest_after = 0;
  double nearest_distance = 0;
};

enum class Attraction : std::uint8_t { attracting, neutral, repelling };

/// A fixed point or a cycle near the orbit, found by Newton's method.
struct InvariantSet {
  /// [step][variable], from the one nearest to the orbit. Of a flow's cycle, that one alone.
  ShortList<double> points;
  double time = 0;              ///< at which it passes that point
  int period = 1;               ///< a map's steps
  double duration = missing;    ///< of a flow's cycle; NaN for a single point
  ShortList<double> exponents;  ///< descending; all of them, unless the flow has delays
  Attraction attraction = Attraction::neutral;
  bool is_saddle = false;  ///< it repels in one direction only, as after a period doubling

  double distance = 0;                ///< of the orbit from it
  double earlier_distance = missing;  ///< the greatest in the last quarter, or one that is large
  double return_miss = 0;             ///< how near the orbit itself came back after one period
  bool is_exact = false;              ///< the orbit is on it bit for bit
  /// It attracts, and the orbit is in its basin; or it is neutral, and the orbit is on it.
  bool captures_orbit = false;
  bool lacks_population = false;  ///< one that the orbit has, however scarce, is 0 on it

  bool is_smooth =
      true;  ///< the model is differentiable round it, so its multipliers mean something
  /// It is where some populations have died out, although in logarithms they only fall for ever.
  bool is_extinction = false;
  /// It is not smooth where populations vanish that have not died out. They may only be passing by.
  bool is_singular_trough = false;
  /// It is not smooth, but only where variables that are no populations have decayed to 0.
  bool has_faded = false;

  bool is_resolved = true;      ///< rounding has spared the smallest multipliers
  double flow_defect = 0;       ///< how badly the Jacobians fail to carry the flow into itself
  double liouville_defect = 0;  ///< how far the multipliers' product misses the divergence
  /// [exponent], where only the leading ones were found, and those by iteration. Otherwise empty.
  ShortList<double> exponent_errors = {};

  [[nodiscard]] bool attracts() const { return attraction == Attraction::attracting; }
  [[nodiscard]] bool repels() const { return attraction == Attraction::repelling; }
  [[nodiscard]] bool is_point() const { return period == 1 && !(duration > 0); }
};

struct Search {
  std::optional<InvariantSet> found;
  double early_miss = missing;  ///< the distance of the nearest of a flow's first few returns
};

/// Of populations that did not start at 0.
struct Scarcity {
  bool is_scarce = false;        ///< one fell near the end of a double's range
  bool has_underflowed = false;  ///< to 0
  /// Some are scarce at the end, and the model is not differentiable where they would be 0.
  bool ends_beside_singularity = false;
  /// One is still deep in a trough at the end, but rising, or gaining on another.
  bool is_recovering = false;
  /// One seemed to be dying out, and so was not kept in logarithms with the others.
  bool was_given_up = false;
};

/// An orbit's way to a fixed point or cycle at which the model is not differentiable.
struct Approach {
  bool starts_on_it = false;
  std::optional<Spectrum> spectrum;  ///< if it got there
  double distance = missing;         ///< when that had been measured
  bool was_given_up = false;         ///< for want of steps, so that it shows nothing
};

/// The least period with which the last quarter of a forced run repeats, or 0. For a flow it is 1
/// if the orbit never moved.
struct Repetition {
  int period = 0;
};

/// Weighted averages over two windows, which agree closely only if the motion is regular.
struct BirkhoffTest {
  double difference = missing;  ///< the largest, of the variables that move; NaN if none does
};

/// One variable in the second half of the measured part.
struct Trend {
  double middle = 0;
  double three_quarters = 0;
  double last = 0;
  double least = 0;  ///< in the last quarter
  double greatest = 0;
  double earlier_reach = missing;  ///< the largest size in the third quarter, if that was measured
};

/// A flow's sampled events.
struct Events {
  int count = 0;                ///< in the measured part, as far as they were kept
  int per_cycle = 0;            ///< 0 if a strobe never comes back to the same phase
  double cycle_time = missing;  ///< the least, which may be a fraction of a drive's period
};

/// Whether a map's Jacobians really send some directions to 0.
struct RankDeficiency {
  bool is_singular_at_end = false;
  long directions_lost = 0;  ///< in a few more steps
};

/// What an orbit does after it has passed the default bound.
enum class BeyondBound : std::uint8_t {
  runs_away,
  unclear,  ///< it met NaN, as a scarce population can cause
  levels_off,
};

struct CycleTime {
  double time = missing;
  double error = missing;
};

/// How well the nodes of a flow with delays hold its past. Each error is a relative one.
struct PastCheck {
  double error = 0;                 ///< of the orbit
  double span = 0;                  ///< the longest
  ShortList<double> vector_errors;  ///< [exponent], away from rest
  /// At rest: the real parts of the delay equation's own roots, as far as they are known, and the
  /// nodes that the growing ones take.
  ShortList<double> exponents;
  double nodes_for_growth = 0;
  CycleTime without_nodes;  ///< of a cycle that they hold only roughly
};

/// What half the step changes in a noisy flow, on the same random path, beyond what chance
/// explains.
struct StepCheck {
  double change = 0;  ///< the largest relative one: of an exponent, a variance, or a mean over the
                      ///< standard deviation
  ShortList<double> exponent_changes;  ///< per step
};

/// Each fills in the field of the same name.
enum class Probe : std::uint8_t {
  equilibrium,
  cycle,
  later_cycle,
  drive_is_idle,
  repetition,
  birkhoff,
  trends,
  events,
  crosses_jump,
  transverse_growth,
  growth_within_set,
  regrowth,
  rank_deficiency,
  approach,
  beyond_bound,
  past,
  loss_is_confirmed,
  half_step,
  leaves_table,
};

struct Evidence {
  Run run;
  Ending ending = Ending::ran_to_end;
  double end_time = 0;  ///< of an orbit that did not run to the end
  double steps = 0;     ///< in the measured part
  std::optional<Spectrum>
      spectrum;  ///< if it ran to the end with tangent vectors, or it settled early
  Pace pace;
  Recurrence recurrence;
  Scarcity scarcity;
  /// Outputs were taken while the nodes still blurred the corner of a history.
  bool measures_near_history = false;

  std::optional<Search> equilibrium;  ///< of an unforced flow
  std::optional<Search> cycle;        ///< a map's fixed point is a cycle of period 1
  std::optional<Search> later_cycle;  ///< of a flow, after the whole length once more
  /// A flow's drive acts only on populations that have died out. If the others keep a cycle of
  /// their own, that is in `cycle`, and the run counts as unforced.
  std::optional<bool> drive_is_idle;
  std::optional<Repetition> repetition;
  std::optional<BirkhoffTest> birkhoff;
  std::optional<std::vector<Trend>> trends;
  std::optional<Events> events;
  std::optional<bool> crosses_jump;  ///< of a flow's rates
  /// Of a nudge that moves a variable off exactly 0, or parts two that are exactly equal.
  std::optional<double> transverse_growth;
  std::optional<double> growth_within_set;  ///< of a nudge that leaves those as they are
  std::optional<double>
      regrowth;  ///< of a transverse nudge that spares the populations that started at 0
  std::optional<RankDeficiency> rank_deficiency;
  std::optional<Approach> approach;
  std::optional<BeyondBound> beyond_bound;
  std::optional<PastCheck> past;
  std::optional<bool> loss_is_confirmed;  ///< shorter steps also end in an escape or a NaN
  std::optional<StepCheck> half_step;
  std::optional<bool> leaves_table;  ///< an argument may have been beyond its table's range

  /// Whether the orbit is known to the end of the run.
  [[nodiscard]] bool lasted() const {
    return ending == Ending::ran_to_end || ending == Ending::settled || ending == Ending::on_curve;
  }
  [[nodiscard]] bool looks_chaotic() const { return spectrum && spectrum->looks_chaotic(); }
};

class Archive;
void keep(Archive& archive, Spectrum& spectrum);
void keep(Archive& archive, InvariantSet& set);
void keep(Archive& archive, Search& search);
void keep(Archive& archive, Approach& approach);
void keep(Archive& archive, PastCheck& check);
void keep(Archive& archive, StepCheck& check);
void keep(Archive& archive, Evidence& evidence);

}  // namespace orbitscan
