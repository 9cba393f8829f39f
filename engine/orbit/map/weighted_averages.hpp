// Averages with smooth weights over windows of a map's orbits. analysis/birkhoff.hpp has the
// method.
#pragma once

#include "engine/orbit/map/map_run.hpp"

namespace orbitscan {

/// Compares the averages over two windows of so many steps, and returns a test for each of the
/// batch's rows. `ranges` are those of the first window. Without a `second` start, the second
/// window follows the first.
std::vector<BirkhoffTest> compare_windows(const MapRun& run, const Rows& rows, Steps window,
                                          Summary& ranges, MapRun::Saved first,
                                          const MapRun::Saved* second = nullptr);

struct WeightedExponents {
  Table<double> exponents;  ///< [row][vector]; NaN where they cannot settle
  /// The most by which those of either window alone differ from those of both together.
  Table<double> differences;
};

/// Over two windows, through which it advances the states `from` and a copy of their `tangents`.
WeightedExponents weighted_exponents(const MapRun& run, Rows rows, Steps window,
                                     MapRun::Saved& from, Table<double> tangents);

}  // namespace orbitscan
