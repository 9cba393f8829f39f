// The numbers on which a verdict hangs, each with its unit and its reason. Numbers that only say
// how hard a probe tries are named at the top of that probe's file.
//
// A "distance" is relative: see metric.hpp. A "growth" is the natural logarithm of the factor by
// which a tangent vector grew. The "integration error" is `Run::integration_error()`, which follows
// a flow's tolerance. A distance that is "at least the integration error" is raised to it where the
// tolerance is loose.
#pragma once

namespace orbitscan::threshold {

// ---- Sizes

/// Of a variable's influx. The rounding errors that reach it are then 1e-10 of its size at most.
constexpr double least_share_of_influx = 1e-6;
/// In the variable's own unit, for one that was always 0. A distance still fits in a double.
constexpr double least_size = 1e-280;

/// In the variable's own unit: with no --bound, an orbit that levels off below this has not
/// escaped.
constexpr double outer_bound = 1e100;
/// The most that its peak may still grow while its time doubles. A square root gives 1.4.
constexpr double level_growth = 1.1;

// ---- Scarce populations

/// Of a population's peak, or in its own unit. Below either, a product of a few populations is
/// about to underflow, which beside a point such as 0/0 would change the rates.
constexpr double scarce_share = 1e-40;
constexpr double scarce_size = 1e-70;
/// Of its peak. One that ends the run below this may be dying out.
constexpr double scarce_at_end = 1e-6;

// ---- The integration error

/// In tolerances: the distance that the local errors of a flow add up to, round one cycle.
constexpr double integration_error_per_tolerance = 50;
/// Distances. Below the first, rounding errors matter more than the tolerance; above the second,
/// the two halves of a doubled cycle would merge.
constexpr double least_integration_error = 1e-11;
constexpr double most_integration_error = 1e-3;

// ---- Measured exponents

/// Growth. Along an invariant curve with shear, nearby orbits part in proportion to time. So a
/// regular orbit may show this much, plus the logarithm of its number of steps.
constexpr double regular_growth = 2;
/// In those allowances: growth that rules regular motion out, even where a short run's error is too
/// large to prove chaos.
constexpr double irregular_allowances = 2;
/// The share of that allowance which chaos must exceed in the last quarter of the run alone.
constexpr double late_share_of_allowance = 0.25;
/// A state that grew by less than this factor in the last quarter may only have been oscillating.
constexpr double least_state_growth = 2;
/// Powers of the state's growth. A tangent vector keeps pace with a growing state, so chaos must be
/// clearly faster than that.
constexpr double pace_of_state = 2;
/// In margins. The exponent along a flow is 0, and chance puts it outside one margin at one point
/// in 500, which is too often for a warning.
constexpr double zero_exponent_margins = 1.5;
/// Of the Kaplan-Yorke dimension: a change that would show in a published value.
constexpr double dimension_change = 0.1;
/// Growth per step of a map. A direction that shrinks e^32 = 8e13 times more than another is left
/// with two digits of a double.
constexpr double resolvable_gap = 32;
/// Variables. Up to this many, a map's last exponent comes from the determinants.
constexpr int determinant_variables = 3;
/// Growth across an invariant set. Less than this can be a fluctuation about a negative mean.
constexpr double transverse_growth = 12;

// ---- Fixed points and cycles

/// Growth per step of a map's cycle, and per period. Between the two it is neutral: a simple
/// multiplier is known to rounding error, but a double one only to its square root.
constexpr double map_attracts_below = -1e-12;
constexpr double map_repels_above = 1e-7;
/// Distance: a few hundred rounding errors. A map's orbit this near an attracting cycle may stop.
constexpr double map_settled = 1e-13;
/// Of the size of a flow's Jacobian: the real part of an eigenvalue that is only rounding error.
constexpr double neutral_eigenvalue = 1e-12;
/// Distance that the present rates would cover in the whole run. An orbit this slow is at rest even
/// where Newton's method fails, as it does on a line of equilibria.
constexpr double motionless = 1e-9;
/// In integration errors: the growth per period that the integration cannot tell from none.
constexpr double flow_neutral_growth = 20;
/// Distance, times the damping per period or per radian. Within it, the linear terms outweigh the
/// others, and so decide whether a flow's orbit is drawn in.
constexpr double linear_reach = 0.05;

/// In integration errors: how far a cycle's multipliers may miss the trivial one and Liouville's
/// formula. The errors of a whole period add up in both.
constexpr double monodromy_error = 1e3;
/// Growth over the run. An orbit that this much did not move is held off an equilibrium's unstable
/// directions exactly: e^160 lifts even 1e-70 into view.
constexpr double growth_that_dislodges = 160;
/// Distance: no more than underflow leaves of a variable that is dying away.
constexpr double stood_still = 1e-250;
/// Relative difference of two periods of one cycle; other cycles differ by far more.
constexpr double same_duration = 1e-3;

// ---- When to look for a cycle

/// Distance of a map's nearest return. With no exponents to go by, one this near is worth a search.
constexpr double near_return = 1e-3;
/// The same for an orbit that looks chaotic, where it must be too near for chance.
constexpr double suspicious_return = 1e-6;
/// Distances of a flow's return that are worth a search: if it looks chaotic, and otherwise. At
/// least the integration error.
constexpr double flow_suspicious_return = 1e-5;
constexpr double flow_near_return = 1e-2;
/// Distance. A forced map repeats only as well as sin(w t) does at large t.
constexpr double same_under_forcing = 1e-8;

// ---- Lingering

/// Distance, at least the integration error. An orbit that was this near a fixed point or cycle a
/// quarter of the run ago, and still is, has shown no attractor but that.
constexpr double lingering = 1e-4;
/// Distance. A map's orbit still counts as there when it has only begun to leave.
constexpr double map_still_lingering = 1e-3;

// ---- Quasiperiodic motion

/// Differences of two weighted Birkhoff averages, which lie between 0 and 1/16. Chaos gives about
/// 1e-4 in the longest window. A flow's averages also carry the integrator's error; but they do not
/// follow a loose tolerance, which would let weak chaos pass.
constexpr double map_averages_agree = 1e-7;
constexpr double flow_averages_agree = 1e-6;
/// Growth over the whole run. Weighted exponents that agree this well have settled: the plain mean
/// over that run would be off by a growth of about 1.
constexpr double settled_growth = 0.01;
/// A variable whose range is below this share of its size or its influx is at rest,
/// and its average is rounding error.
constexpr double least_range = 1e-8;
/// Steps. A nearest return that takes this long is no sign of a short cycle nearby.
constexpr long long late_return = 64;
/// Steps. At the end of a cascade of period doublings, the nearest returns are after a multiple of
/// a large power of 2. On an invariant curve, one in 16 is by chance.
constexpr long long cascade_period = 16;
/// Distance, at least the integration error. On a torus, one of the first few returns is seldom
/// this near by chance.
constexpr double early_return = 1e-4;

// ---- Drift

/// The share of its final size that a drifting variable would cover in the whole run, at the pace
/// of the last quarter. It is 1 for steady drift from 0, and 1/2 for a square root.
constexpr double drift_share = 0.25;
/// The most by which drift slows from the third quarter to the fourth. A square root gives 1.2.
constexpr double drift_slowing = 1.5;
/// The least share of its range in the last quarter that a drifting variable moves on by.
constexpr double drift_progress = 0.5;

// ---- The step under noise

/// Relative: a given step is flagged if halving it changes an exponent or a variance by more.
constexpr double given_step_accuracy = 0.01;
/// A chosen step is shortened until the change is at most this.
constexpr double chosen_step_accuracy = 0.001;

// ---- Delays

/// The last Chebyshev coefficients of a past, relative to its size: the most for an orbit, and for
/// the vector of an exponent. What comes out at the far end of the past is better by about the
/// number of nodes.
constexpr double unresolved_past = 3e-3;
constexpr double unresolved_vector = 2e-2;
/// The nodes add spurious modes, whose exponent times the span is below minus this. An exponent in
/// that range counts only if its vector's tail is at most `unresolved_fast_vector`.
constexpr double slowest_node_decay = 2.5;
constexpr double unresolved_fast_vector = 1e-3;
/// In place of `unresolved_past`, for an orbit that escapes or gives NaN. No polynomial follows its
/// start or its blow-up closely.
constexpr double misleading_past = 0.1;
/// Growth in one delay. A root that is nearer to 0 says nothing against the nodes' verdict.
constexpr double neutral_root = 1e-7;

// ---- Samples

/// Relative difference. So many periods of a strobe are a whole number of cycles. It does not
/// follow the tolerance: among a thousand multiples, one would then match by chance.
constexpr double same_phase = 1e-8;
/// Events. This many make a diagram, even if more were asked for.
constexpr int enough_events = 200;
/// The logarithm of a contraction that leaves nothing of a distance but rounding error.
constexpr double merging_decay = 37;
/// A flow is stiff where a direction decays so many times faster than the orbit moves.
constexpr double stiff_ratio = 30;

/// These count on an explicit stepper, whose steps are no longer than the fastest time scale of the
/// orbit. A stepper that takes longer ones needs its own values here. So do two rules that count
/// steps: `regular_growth`, and the check of a measured spectrum's sum, which allows one
/// integration error for each step and exponent.
namespace explicit_steps {

/// Distance covered in a mean step. An orbit that moves faster is near no equilibrium.
constexpr double resting_step = 0.1;
/// The same in integration errors, for an orbit that is to stop early.
constexpr double settled_step = 10;
/// Steps in one factor of a monodromy matrix. Each shrinks a direction by a factor of 2 at most, so
/// a factor keeps its small directions.
constexpr int monodromy_segment = 8;
/// Steps over which tangent vectors are left to grow: so few that the fastest direction cannot hide
/// the others in its rounding error.
constexpr int between_projections = 16;
/// Steps for which an orbit with no exponents is watched for a return, at least.
constexpr double return_window = 2000;
/// In lengths of the step's chord: how near the chord must pass for a return to count.
constexpr double chord_gap = 0.25;
/// Error control crosses a jump of the rates in one tiny step, over which a rate changes by more
/// than this many times what the Jacobian allows.
constexpr double jump_over_slope = 10;
/// Steps. An orbit has stalled if so many neither move its clock nor double its state.
constexpr double stalled_steps = 2000;
/// The logarithm of a decay in one step, from which that decay is what limits the step. A tangent
/// vector that follows it to the tolerance gets about 0.3.
constexpr double stiff_decay_in_step = 0.1;

}  // namespace explicit_steps

}  // namespace orbitscan::threshold
