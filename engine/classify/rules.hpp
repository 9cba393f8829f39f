// Decides what an orbit is. docs/methods.md gives the rules in words.
//
// Call `next_probe` and run what it names until it names nothing; then there is a verdict.
#pragma once

#include <optional>

#include "engine/classify/limit_sets.hpp"
#include "engine/classify/reason.hpp"

namespace orbitscan {

/// A way in which the orbit must be computed again.
enum class Retry : std::uint8_t {
  none,
  in_logarithms,     ///< the rest of the verdict is then void
  with_wider_bound,  ///< it stands, unless the new one `overrules_escape`
};

struct Verdict {
  Retry retry = Retry::none;
  bool levels_off = false;  ///< beyond the bound
  Regime regime = Regime::not_computed;
  Reason reason = Reason::not_computed;
  int period = 0;
  std::uint16_t doubts = 0;  ///< the `bit_of` each
  std::uint16_t flags = 0;
};

/// The measurement that the first undecided rule or check still needs. If there is none, the
/// verdict is written to `if_none`.
std::optional<Probe> next_probe(const Evidence& evidence, Verdict* if_none = nullptr);

/// Throws std::logic_error if a probe is still needed.
Verdict classify(const Evidence& evidence);

/// Whether an orbit that had passed the default bound has proved bounded within the wider one.
/// `has_levelled_off` if its peaks in that second run say so.
bool overrules_escape(const Verdict& first, const Verdict& second, bool has_levelled_off);

// What the main pass, the probes and the outputs need to know of the rules.

/// Whether a flow's orbit has come to a point, and so has no events.
bool is_at_rest(const Evidence& evidence);

/// Whether the variable moves steadily away from 0. A wider range can only turn yes into no.
bool is_drifting(const Trend& trend, const Run& run);

/// Whether the averages show regular motion.
bool averages_agree(const BirkhoffTest& test, const Run& run);
/// Whether they have been taken, and do not.
bool averages_differ(const Evidence& evidence);

/// `averages_agree` for a map's windows that start only `gap` steps apart. They must rule out as
/// slow a drift as windows that are half the run's `length` apart.
bool averages_settle_early(const BirkhoffTest& test, double gap, double length);

/// Whether the evidence so far makes the orbit quasiperiodic, with nothing left to probe or doubt.
/// Since an orbit can slow down near a cycle, it must have gone round its curve in the `steps` that
/// were seen.
bool may_stop_on_curve(const Evidence& evidence, double steps);

}  // namespace orbitscan
