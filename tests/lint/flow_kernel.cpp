#include "kernels/flow.hpp"
#include "tests/lint/model.hpp"

const orbitscan::kernel::Kernel flow_kernel =
    orbitscan::kernel::wide::make_kernel<orbitscan::kernel::wide::LintModel>();
