// Whether the rates that were measured while populations die out are their final ones.
//
// Beside a singular point they need not be. A term such as y / (x + y) or y / sqrt(x) can be
// negligible for the whole run, and yet grow steadily until it decides the outcome.
#pragma once

#include <span>

#include "engine/solver/survey.hpp"

namespace orbitscan {

/// How far the logarithm of a dying population's peak fell in each of the last two quarters.
struct Decline {
  std::size_t variable;
  double earlier;
  double last;
  double error;  ///< of either
};

/// Evaluates the equations beyond the run's end, where the `declines` lead. Fluctuations let those
/// be read in several ways. A ratio that the equations hold then leads now one way and now the
/// other, so a rate must change in the same sense for all readings. If nothing holds the ratios,
/// one reading is enough.
bool are_rates_provisional(const OrbitBatch& batch, const Survey& survey, int row,
                           std::span<const Decline> declines);

}  // namespace orbitscan
