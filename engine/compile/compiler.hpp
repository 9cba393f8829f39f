// Runs the system's C++ compiler on a generated kernel.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "engine/compile/isa.hpp"
#include "engine/support/error.hpp"

namespace orbitscan {

/// Says what is wrong with a shared object, as in "has no entry point"; or nothing.
using Inspection = std::function<std::string(std::string_view object)>;

/// The bytes of a shared object whose entry point is `orbitscan_kernel`, and which has passed the
/// `inspection`. The compilers are tried in turn: the one that $ORBITSCAN_CXX or else $CXX names,
/// c++, g++ and clang++ on the path, and $ORBITSCAN_ZIG. It is an error if a named one cannot
/// compile it at all.
std::string compile_shared_object(std::string_view source, const Isa& isa,
                                  const Inspection& inspection, const Notify& notify);

}  // namespace orbitscan
