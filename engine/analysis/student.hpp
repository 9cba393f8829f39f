// Student's t distribution, as far as the exponents' margins need it.
#pragma once

#include <array>

namespace orbitscan {

/// For 1, 2, .. degrees of freedom: the value that chance exceeds once in a thousand times. It is a
/// table so that verdicts do not depend on the version of a library; a test checks it.
constexpr std::array student_t_999{318.30884, 22.327125, 10.214532, 7.1731822, 5.8934295, 5.2076262,
                                   4.7852896, 4.5007909, 4.2968057, 4.1437005, 4.0247010, 3.9296333,
                                   3.8519824, 3.7873902, 3.7328344, 3.6861548};

}  // namespace orbitscan
