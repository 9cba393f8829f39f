#include "kernels/flow.hpp"
#include "kernels/rodas5p.hpp"
#include "tests/lint/model.hpp"

const orbitscan::kernel::Kernel flow_kernel =
    orbitscan::kernel::wide::make_kernel<orbitscan::kernel::wide::LintModel>();
const orbitscan::kernel::Kernel stiff_kernel =
    orbitscan::kernel::wide::make_kernel<orbitscan::kernel::wide::LintStiffModelWithSurfaces,
                                         orbitscan::kernel::wide::Rodas5P>();
