// The numbers on which the continuation of a flow's cycles hangs, each with its reason.
//
// Lengths are those of `CycleMetric`. A growth is the logarithm of a multiplier's modulus.
#pragma once

#include "engine/algebra/newton.hpp"

namespace orbitscan::cycles {

/// Newton's method costs the cube of this for each interval.
constexpr int most_variables = 64;

// ---- The mesh

/// An interval's highest Chebyshev coefficient, relative to the variable. The error in the cycle
/// time, the parameters and the multipliers is about its square.
constexpr double target_error = 2e-6;
/// In targets: a mesh is made anew beyond the first, and a step is refused beyond the second.
constexpr double worn_error = 4;
constexpr double refused_error = 60;
/// It is also made anew if this share of its intervals would do.
constexpr double wasteful_share = 0.7;
/// Errors in the Jacobian and in the direction of the flow only reach the multipliers, and may be
/// so many times larger.
constexpr double jacobian_slack = 50;
constexpr double direction_slack = 500;
/// The slope by a drive's phase must only show a pulse, which the states' own errors then resolve.
constexpr double phase_slack = 5000;
/// Of a variable's range: a motion in one interval that has too few digits for a direction.
constexpr double least_motion = 1e-11;
/// Of the cycle's amplitude: the least against which a variable that hardly moves is measured.
constexpr double least_range = 1e-3;
/// Of its scale: the same if nothing moves.
constexpr double still_range = 1e-7;
/// Of its peak: a variable that keeps its sign keeps its digits down to this.
constexpr double deepest_trough = 1e-9;
constexpr int fewest_intervals = 10;
constexpr int most_intervals = 4000;
/// How fast the intervals may lengthen: with the distance, and from one mesh to the next.
constexpr double grading = 0.7;
constexpr double coarsening = 2.5;
constexpr int most_refinements = 12;
/// An eigenvalue times an interval: beyond the first Gauss's rule no longer damps it, and up to the
/// second it is resolved to seven digits.
constexpr double stiff_interval = 6;
constexpr double resolved_interval = 2;
/// For the multipliers an interval is cut into so many parts at most: for a decay, and for growth.
constexpr int most_parts = 24;
constexpr int most_parts_for_growth = 2000;
/// The logarithm of the spread of directions that a product of transfer matrices may reach.
constexpr double factor_spread = 8;
/// The leading growth is found again under so many disturbances of the size of the errors. One that
/// is made of those errors mostly moves by 0.2 to 3, and that at the Oregonator's fold by 0.1.
/// Beyond the last two, a decay or a growth may move in proportion.
constexpr int most_disturbances = 16;
constexpr double unsound_growth = 0.15;
constexpr double strong_decay = 10;
constexpr double strong_growth = 100;
/// Of its range and of its value: the user is told if a new mesh moves the parameter by both.
constexpr double unsteady_share = 1e-4;
constexpr double unsteady_value = 1e-6;
/// Of an interval: how far inside its ends the side of a surface is read. Crossings that are
/// closer than that share an edge.
constexpr double inside_edge = 1e-4;
/// Of the cycle time: a piece between two crossings that is about to vanish.
constexpr double vanishing_piece = 2e-3;

// ---- Newton's method

/// The step that meets the tolerance is still taken, so the error is about its square.
constexpr NewtonRule corrector{
    .most_iterations = 8, .tolerance = 3e-6, .noise = 3e-5, .stall = 0.5, .growth = 2};
constexpr NewtonRule from_afar{
    .most_iterations = 25, .tolerance = 3e-6, .noise = 3e-5, .stall = 0.5};
/// A correction is cut to this in the logarithm of any interval.
constexpr double longest_stretch = 1;
/// The weight of those logarithms beside the states, when the mesh slides along the cycle.
constexpr double mesh_stiffness = 0.05;

// ---- Steps

/// The weight in a length of the cycle time's logarithm.
constexpr double time_weight = 0.1;
/// Of a variable's typical size: its least scale. And that of a logarithm.
constexpr double least_scale = 0.3;
constexpr double least_log_scale = 2;
/// Of its scale: a positive variable's changes count relatively down to this.
constexpr double relative_depth = 1e-5;
constexpr double first_step = 5e-3;
constexpr double shortest_step = 1e-9;
/// The most that a step may change: the states, a parameter, and the logarithm of an interval.
constexpr double longest_step = 0.06;
constexpr double longest_parameter_step = 0.025;
constexpr double longest_step_stretch = 0.6;
/// The angle by which the tangent should turn in a step; and at most.
constexpr double usual_turn = 0.15;
constexpr double widest_turn = 0.35;
constexpr double step_growth = 2;
/// Of the amplitude: the most that a step may change it.
constexpr double amplitude_change = 0.6;
/// The most that a step may change (|m| - 1) / (|m| + 1) of a multiplier m that does not cross the
/// unit circle, or it might cross and come back unseen. A step as short as the second is let be.
constexpr double multiplier_change = 0.25;
constexpr double fine_step = 1e-5;
constexpr int most_steps = 5000;
constexpr std::size_t most_branches = 500;
constexpr int fewest_steps_to_close = 8;

// ---- Bifurcations

/// Growths: one that is the discretisation's error, and one that is surely not 0.
constexpr double neutral_growth = 1e-7;
constexpr double plain_growth = 1e-3;
/// A bifurcation is interpolated between cycles that have the first growth either way. Where two
/// branches cross, the equations are singular, and the cycles keep the second.
constexpr double beside_event = 1e-5;
constexpr double beside_crossing = 3e-4;
/// The least growth between two branches that is taken to keep them apart.
constexpr double missed_crossing = 3 * beside_crossing;
/// Length: a bracket that cannot be narrowed.
constexpr double shortest_bracket = 1e-9;
constexpr int most_halvings = 12;
constexpr int most_secants = 40;
/// Of a multiplier that is real.
constexpr double real_angle = 1e-6;
/// The parameter's share of a unit tangent that may be only the discretisation's error, as along
/// a canard.
constexpr double vertical = 1e-4;
/// Length: how far from its bifurcation a new branch is picked up. That is cut by the second while
/// the parameter moves by more than the third, or the multiplier by the fourth; so many times at
/// most.
constexpr double offshoot_step = 1e-2;
constexpr double offshoot_cut = 4;
constexpr double offshoot_shift = 2e-3;
constexpr double offshoot_growth = 0.1;
constexpr int most_offshoot_cuts = 8;
/// A shift that is too small to show the side on which the branch lies.
constexpr double least_shift = 1e-8;
/// The shifts either side of a pitchfork differ by less than this share of their sum.
constexpr double symmetric_shifts = 0.2;
/// Of a range, and as a length: the same bifurcation.
constexpr double same_parameter = 2e-6;
constexpr double same_cycle = 1e-3;
/// Lengths: how far a cycle may lie from a step of a branch that it is on, in shares of that step
/// and besides.
constexpr double branch_bow = 0.1;
constexpr double branch_width = 3e-4;

// ---- Ends

/// Lengths: a cycle of this amplitude that would vanish within the second has shrunk to a Hopf
/// point, which is sought within the third.
constexpr double small_amplitude = 2e-2;
constexpr double vanishes_within = 3e-3;
constexpr double near_hopf = 2e-2;
/// A doubled cycle whose halves come so much closer in one step may have slipped onto the shorter
/// cycle. Halves within the second length of each other cannot be told apart.
constexpr double sudden_closing = 8;
constexpr double least_gap = 2e-5;
/// Of its typical size: a population whose peak falls below the first has left the cycle. A scan's
/// cycle lacks it below the second.
constexpr double dying_peak = 1e-5;
constexpr double absent_peak = 1e-12;
/// The logarithm of the scarcest population that can be followed.
constexpr double deepest_logarithm = -575;
/// A cycle lingers where it would not cover the first share of its amplitude in a whole period. Its
/// period is unbounded if it does so for half the time, and the period grows by the second factor
/// while the parameter keeps within the third share of its range, or the fourth of its value. The
/// last stands in for the third where the branch can go no further.
constexpr double lingering_speed = 1e-2;
constexpr double settling_growth = 1.2;
constexpr double settled_share = 1e-8;
constexpr double settled_value = 1e-9;
constexpr double nearly_settled_share = 1e-5;
/// In widths of the box: a range that has run off.
constexpr double runaway_range = 1e3;

// ---- Curves across two parameters

/// A growth: how far beside a curve its last cycle is solved, where no branches cross.
constexpr double beside_curve = 1e-6;
/// Lengths: the least and the most by which that cycle lies off the curve, and the step of a
/// difference along it.
constexpr double least_straddle = 1e-8;
constexpr double most_straddle = 1e-3;
constexpr double difference_step = 1e-4;
constexpr int most_straddles = 8;
/// Of a range: how far the parameters of a curve of long cycles may lie from their limit.
constexpr double limit_share = 1e-6;
/// Of a range: parameters that keep within this for several steps have reached the curve's end.
constexpr double resting_share = 1e-4;

}  // namespace orbitscan::cycles
