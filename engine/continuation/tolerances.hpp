// The numbers on which continuation hangs, each with its reason.
//
// Lengths are in a Window's scaled coordinates, in which each parameter's range and each variable's
// typical size is 1. A growth is as in `growth_of`.
#pragma once

#include "engine/algebra/newton.hpp"

namespace orbitscan::continuation {

// ---- Steps along a curve

/// Near a branch point the equations are ill conditioned, and corrections stop shrinking early.
constexpr NewtonRule corrector{
    .most_iterations = 12, .tolerance = 1e-13, .noise = 1e-9, .growth = 1};
/// Lengths. The longest draws a curve with a hundred points across the window.
constexpr double first_step = 1e-3;
constexpr double longest_step = 0.01;
constexpr double shortest_step = 1e-10;
/// The factor after a step that went well.
constexpr double step_growth = 1.5;
constexpr int most_steps = 20'000;
/// The cosine of the most that the tangent may turn in one step: about 6 degrees.
constexpr double least_alignment = 0.995;
/// Of a step's length: how far the curve bows away from the step's line when it turns that much.
constexpr double widest_bow = 0.1;
/// Length. A step this short is not halved for the eigenvalues' sake, since they may have a corner.
constexpr double fine_step = 1e-6;
/// A curve has closed if it passes its start after so many steps, with this cosine of the tangents.
constexpr int fewest_steps_to_close = 8;
constexpr double closing_alignment = 0.9;
/// Length, over the period: how far from its bifurcation a new branch is picked up.
constexpr double offshoot_step = 1e-4;
/// Length, over the period: of central differences. It sets only how fast the corrector converges.
constexpr double difference_step = 1e-6;
constexpr std::size_t most_branches = 2000;

// ---- Whether a step is short enough

/// Of the fastest mode's growth, or of 1: a bend in a mode's growth that is only rounding error.
constexpr double bend_noise = 1e-10;
/// A map's multiplier whose growth is below the first may change it by the second in one step, or
/// it could cross the unit circle and come back unseen.
constexpr double watched_growth = 2;
constexpr double largest_growth_change = 0.3;
/// Of a step's motion: how far a cycle's points may be from half-way, half-way through the step. A
/// motion shorter than the second length cannot be a leap to another cycle.
constexpr double uneven_motion = 0.05;
constexpr double shortest_leap = 1e-5;

// ---- Places

/// Length: the same point of a curve, or the same parameters of an event. It is about the square
/// root of the rounding error, which is all that a singular point allows.
constexpr double same_place = 1e-7;
/// Length: the same state of an event, which moves as the root of the parameter at a fold.
constexpr double same_event_state = 1e-5;
/// Lengths that are rounding error: of a state from 0 or from a face of the box, of a parameter
/// from 0, and of a point beyond the window's edge.
constexpr double zero_state = 1e-11;
constexpr double zero_parameter = 1e-12;
constexpr double edge_slack = 1e-13;
/// A variable gives no scale if it is below the first in its own unit, or the second of the
/// largest.
constexpr double absent_value = 1e-30;
constexpr double least_typical_size = 1e-12;
/// A crossing is bracketed to this length, or this share of its step if that is less: the equations
/// may be singular at the crossing itself.
constexpr double bracket_length = 4e-6;
constexpr double bracket_share = 1e-3;
/// Of the bracket: how far from its middle an interpolated crossing may lie and be trusted.
constexpr double off_centre = 0.01;
/// Slices and lines are moved off round values, where bifurcations like to be, and the outer lines
/// inside the edges, where a model is often degenerate. In slices, and in shares of the range.
constexpr double slice_shift = 0.0618;
constexpr double first_line = 0.00137;
constexpr double span_of_lines = 0.9971;

// ---- Corners

/// Lengths. A curve that stalls at a kink is within the first of it, and goes on from the second.
constexpr double across_corner = 1e-8;
constexpr double past_corner = 1e-6;
/// The cosine with the reversed tangent, of a way on that is only the way back.
constexpr double straight_back = 1 - 1e-12;
/// Length: a doubled cycle that stalls with its halves this close has reached the flip that bore
/// it.
constexpr double collapsed = 1e-3;
/// The parameter's share of a unit tangent that is only rounding error.
constexpr double vertical = 1e-9;

// ---- Cycles that are born outside the range

/// Branches are also followed over wider ranges: this many times the range's own width either side;
/// and the second factor times the width, the middle or 1, whichever is largest.
constexpr double near_reach = 2;
constexpr double far_reach = 10;
/// Of the range: how far inside its ends a branch that comes in from there is picked up.
constexpr double inside_end = 1.37e-3;

// ---- Arnold tongues

/// Lengths: the first amplitude at a tip, and the most that the next is larger, as a share.
constexpr double first_radius = 1e-3;
constexpr double radius_growth = 0.2;
constexpr int most_radii = 400;
constexpr int phases_in_tongue = 6;
/// How far the product of (multiplier - 1) must swing either way across a tongue, for its folds to
/// stand out from rounding error.
constexpr double open_tongue = 1e-6;

// ---- Kinds of bifurcation

/// Length, over the period. A real mode has crossed only if it is on opposite sides this far before
/// and after, by more than a shift of the parameter by the second length would move it. At the turn
/// of a pitchfork, and along a vertical branch, only rounding takes it across.
constexpr double clear_of_crossing = 1e-4;
constexpr double parameter_error = 1e-9;
/// Of the largest eigenvalue: a growth that is only rounding error.
constexpr double growth_noise = 1e-13;
/// Of its frequency: the growth of a pair that is neutral, as in a conservative system.
constexpr double neutral_pair = 1e-9;
/// Of the Jacobian's size: the least frequency of a pair, and the most growth that is left at a
/// true crossing. Any growth below the third is a crossing too, where the whole Jacobian vanishes.
constexpr double least_frequency = 1e-6;
constexpr double growth_at_crossing = 1e-5;
constexpr double vanishing_growth = 1e-9;
/// Of its values either side: what is left of a coefficient at its zero.
constexpr double vanished_coefficient = 0.01;
/// Of the sum of its terms' sizes: a coefficient that decides no criticality, and one that has not
/// even a sign.
constexpr double degenerate_coefficient = 1e-8;
constexpr double signless_coefficient = 1e-11;
/// A branch point is a pitchfork if its quadratic term is this share of the rate at which the
/// growth changes; or, at a double eigenvalue, if the term's cosine with the left eigenvector is
/// the second.
constexpr double symmetric_term = 1e-6;
constexpr double symmetric_cosine = 1e-4;
/// Of the Jacobian's size: the slack that is left where two branches truly cross.
constexpr double crossing_slack = 1e-8;
/// How near 1 a multiplier's third or fourth power is at a strong resonance.
constexpr double resonance_within = 1e-7;

// ---- Eigenvectors

/// Of the matrix's size: the shift of inverse iteration from its eigenvalue; and a wider one for a
/// double eigenvalue with one eigenvector, where the first leaves the matrix singular.
constexpr double eigenvalue_shift = 1e-10;
constexpr double wide_eigenvalue_shift = 1e-6;
/// What the iteration leaves of a unit vector's component that is 0.
constexpr double zero_component = 1e-18;

}  // namespace orbitscan::continuation
