// The instruction sets for which kernels are built.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kernels/interface.hpp"

namespace orbitscan {

struct Isa {
  std::string_view name;
  int width;               ///< doubles in a register
  std::string_view flags;  ///< all that the compiler is given for a kernel, apart by spaces
  kernel::Library library;
  bool usable;  ///< on this processor
};

/// Those of this architecture, fastest first.
const std::vector<Isa>& instruction_sets();

/// The set called `name`, or for "auto" the fastest usable one.
const Isa& find_isa(std::string_view name);
/// The same, but it must be usable here.
const Isa& choose_isa(std::string_view name);

}  // namespace orbitscan
