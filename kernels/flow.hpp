// The whole kernel of a flow.
#pragma once

#include "kernels/dop853.hpp"
#include "kernels/flow_integrate.hpp"
#include "kernels/model_concept.hpp"
#include "kernels/pointwise.hpp"
#include "kernels/tape.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <FlowModel Model, template <class, class> class Method = Dop853>
constexpr Kernel make_kernel() {
  using P = Pack<Model::registers>;
  using Stepper = Method<Model, P>;
  Kernel kernel = Pointwise<Model>::kernel();
  kernel.lanes = P::lanes;
  kernel.scratch_size = FlowLanes<Model, P, Stepper>::scratch_size;
  kernel.flow = {Integrator<Model, P, Stepper>::integrate, Locator<Model, P, Stepper>::locate,
                 nullptr};
  if constexpr (HasSurfaces<Model>) {
    if constexpr (Model::slides)
      kernel.flow.aim_along_surface = Surfaces<Model, P>::aim_along_surface;
  }
  return kernel;
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
