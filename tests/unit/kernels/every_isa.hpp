// A model's kernel for each instruction set that this processor has.
#pragma once

#include "engine/compile/cache.hpp"
#include "engine/compile/load.hpp"

namespace orbitscan {

inline OrbitOptions lasting(const RunLengths& lengths, OrbitOptions options) {
  options.set_lengths(lengths);
  return options;
}

inline std::vector<CompiledModel> on_every_isa(const Model& model) {
  std::vector<CompiledModel> compiled;
  for (const Isa& isa : instruction_sets()) {
    if (isa.usable) {
      compiled.push_back(
          load_kernel(arrange_formulas(model, -1), isa, default_cache_folder(), ignore_remark));
    }
  }
  return compiled;
}

}  // namespace orbitscan
