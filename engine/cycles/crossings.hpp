// Where a cycle crosses the kinks and jumps of its rates. An edge of the mesh lies on each, so that
// every interval has smooth equations.
#pragma once

#include "engine/cycles/field.hpp"

namespace orbitscan::cycles {

/// The parts of a cycle between its crossings. The first starts, and the last ends, on no surface.
struct Pieces {
  std::vector<double> ends;                ///< in the cycle's time; one more than there are pieces
  std::vector<std::vector<double>> modes;  ///< [piece][surface]
  std::vector<int> surfaces;               ///< [piece]: on which it ends, or -1
};

/// Of so many `periods`. Two crossings of one surface between neighbouring nodes are missed,
/// unless the time alone sets them.
Pieces find_pieces(Field& field, const Cycle& cycle, double periods);

/// Whether all intervals lie on the sides of the surfaces that they are held to.
bool has_right_sides(Field& field, const Cycle& cycle);

/// The cycle without a piece that is brief, and shrinks along the `tangent`: an excursion beyond a
/// surface, or the gap between two crossings that are about to change places. The logarithms of its
/// intervals would never let it vanish.
std::optional<Cycle> without_vanishing_piece(const Cycle& cycle, const Vector& tangent);

/// What a change of the state becomes at the end of an `interval` that is pinned to a surface (di
/// Bernardo, Budd, Champneys and Kowalczyk, "Piecewise-smooth Dynamical Systems", 2008).
struct Saltation {
  Matrix matrix;
  double determinant;  ///< negative where the orbit would slide along the surface instead
};
Saltation saltation(Field& field, const Cycle& cycle, long interval);

}  // namespace orbitscan::cycles
