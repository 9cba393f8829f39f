#include "kernels/map.hpp"
#include "tests/lint/model.hpp"

const orbitscan::kernel::Kernel map_kernel =
    orbitscan::kernel::wide::make_kernel<orbitscan::kernel::wide::LintModel>();
