// The rotation number: the mean turn per step about a centre, as a share of a full turn, in [0,
// 1/2].
//
// A step's turn is known only up to whole turns. Where most steps are acute it is taken the short
// way round, so that a step backwards counts as one; otherwise always anticlockwise, so that turns
// just under and just over half do not cancel.
#pragma once

#include <array>
#include <span>

#include "kernels/interface.hpp"

namespace orbitscan {

using PlanePoint = std::array<double, 2>;

/// The angle of a point that is relative to the centre, in [0, 1].
double share_of_turn(PlanePoint point);

/// From a kernel's counts over `steps`. `full_turns` must include the last angle less the first.
double rotation_number(const kernel::Turns& turns, double steps);

/// About the mean of `points`. If `closed`, the first follows the last. NaN for a single point.
double rotation_number(std::span<const PlanePoint> points, bool closed);

}  // namespace orbitscan
