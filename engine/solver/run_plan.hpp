// How long one orbit is run, and in how fine steps. It follows from the job and from that orbit's
// own earlier attempts.
#pragma once

#include "engine/solver/attempt.hpp"

namespace orbitscan {

/// Its factors are powers of two, or the job's limit, so that many orbits share a plan.
struct RunPlan {
  double time_scale = 1;     ///< over the job's lengths
  double least_scale = 0;    ///< in which its stimuli end, and its drive goes round
  double effort = 1;         ///< the factor on the transient, for an undecided orbit
  double length_effort = 1;  ///< on the length; more than that for the sake of precision
  bool is_fitted = true;     ///< the time scale is final
  bool has_grown = false;
  bool is_stiff = false;
  bool is_heavy = false;  ///< its last run took much of its step budget
  bool is_slow = false;   ///< its last run moved far more slowly than its fastest direction decays
  int creeps = 0;         ///< how often its time scale has grown since its effort was spent
  double refinement = 1;  ///< what the tolerance, or the step under noise, is divided by
  double step = 0;        ///< of a noisy flow, before that
  double strobe = 0;      ///< and the period of its samples
  bool may_shorten = false;  ///< its run, with its step

  [[nodiscard]] RunLengths lengths(const OrbitOptions& options) const;
};

RunPlan first_plan(const OrbitProblem& problem, std::span<const double> parameters,
                   std::span<const double> start);

/// What an orbit that has been run by `plan` needs next, if anything. `error` is that of its
/// largest exponent.
std::optional<RunPlan> next_plan(const OrbitProblem& problem, RunPlan plan, const Verdict& verdict,
                                 const Pace& pace, double error);

/// For an orbit that is undecided when its effort is spent. If it only creeps, as towards a rest, a
/// far longer run takes few steps. Otherwise that run soon gives up.
std::optional<RunPlan> creeping_plan(const OrbitProblem& problem, RunPlan plan,
                                     const Verdict& verdict);

}  // namespace orbitscan
