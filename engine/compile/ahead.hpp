// The kernels that the build compiles into the library, so that they need no compiler.
#pragma once

#include <span>
#include <string_view>

#include "kernels/interface.hpp"

namespace orbitscan {

struct AheadKernel {
  std::string_view source_digest;
  std::string_view isa;
  kernel::Entry entry;
};

/// Defined in a file that drivers/generate_ahead.cpp writes.
std::span<const AheadKernel> ahead_kernels();

}  // namespace orbitscan
