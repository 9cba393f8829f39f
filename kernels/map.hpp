// The whole kernel of a map.
#pragma once

#include "kernels/map_growth.hpp"
#include "kernels/map_observe.hpp"
#include "kernels/model_concept.hpp"
#include "kernels/pointwise.hpp"
#include "kernels/tape.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <MapModel Model>
constexpr Kernel make_kernel() {
  using Observers = MapObservers<Model>;
  Kernel kernel = Pointwise<Model>::kernel();
  kernel.lanes = Pack<Model::registers>::lanes * Model::interleaved;
  kernel.scratch_size = [](int vectors) {
    const unsigned long advancing =
        trails_size<Model> + Tangents<Model, GeneralPack<Model>>::scratch_size(vectors);
    const unsigned long weighing = WeightedGrowth<Model>::scratch_size(vectors);
    return advancing > weighing ? advancing : weighing;
  };
  kernel.map = {.advance = advance<Model>,
                .find_escape = Observers::find_escape,
                .find_return = Observers::find_return,
                .record = Observers::record,
                .weigh_growth = WeightedGrowth<Model>::weigh,
                .align = Observers::align,
                .walk_and_record = MapWalks<Model>::record,
                .walk_and_stray = MapWalks<Model>::stray,
                .walk_and_linearise = MapWalks<Model>::linearise,
                .product_scratch_size = MapWalks<Model>::scratch_size};
  return kernel;
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
