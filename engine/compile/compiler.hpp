// Runs the system's C++ compiler on a generated kernel.
#pragma once

#include <string>
#include <string_view>

#include "engine/compile/isa.hpp"

namespace orbitscan {

/// The bytes of a shared object whose entry point is `orbitscan_kernel`. The compiler is the one
/// that $ORBITSCAN_CXX or else $CXX names, or else the first of c++, g++ and clang++ on the path.
std::string compile_shared_object(std::string_view source, const Isa& isa);

}  // namespace orbitscan
