// The groups of variables in which each affects all the others. In their order a Jacobian is
// triangular in blocks, so each group has eigenvalues and multipliers of its own.
#pragma once

#include <Eigen/Core>

#include <vector>

namespace orbitscan {

/// (i, j): whether the variable j directly affects i.
using Links = Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic>;
using FeedbackLoop = std::vector<long>;

/// Each comes after those that affect it.
std::vector<FeedbackLoop> feedback_loops(Links links);

}  // namespace orbitscan
