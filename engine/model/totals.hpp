// Totals that a model conserves, such as S + I + R: sums of its variables with fixed weights.
#pragma once

#include "engine/model/model.hpp"

namespace orbitscan {

struct Total {
  int dependent = 0;              ///< a variable that is in no other total. Its weight is 1
  std::map<int, double> weights;  ///< by variable
};

/// Those that hold at each of the `parameter_sets`. The equations are multiplied out, and a total
/// is a sum of them in which every term cancels. So none is found that does not hold.
std::vector<Total> conserved_totals(const Model& model,
                                    const std::vector<std::vector<double>>& parameter_sets);

}  // namespace orbitscan
