// The whole kernel of a map.
#pragma once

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
  kernel.scratch_size = Tangents<Model, GeneralPack<Model>>::scratch_size;
  kernel.map = {advance<Model>,         Observers::find_escape,     Observers::find_return,
                Observers::record,      Observers::summarise,       Observers::weigh,
                Observers::count_turns, Observers::align,           MapWalks<Model>::record,
                MapWalks<Model>::stray, MapWalks<Model>::linearise, MapWalks<Model>::scratch_size};
  return kernel;
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
