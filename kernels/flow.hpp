// The whole kernel of a flow.
#pragma once

#include "kernels/flow_integrate.hpp"
#include "kernels/pointwise.hpp"
#include "kernels/tape.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model>
constexpr Kernel make_kernel() {
  using P = Pack<Model::registers>;
  Kernel kernel = Pointwise<Model>::kernel();
  kernel.lanes = P::lanes;
  kernel.scratch_size = FlowLanes<Model, P>::scratch_size;
  kernel.flow = {Integrator<Model, P>::integrate, Locator<Model, P>::locate};
  return kernel;
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
