// Files that the build copies into the library (see engine/embed.cmake), so that an installed
// program needs nothing beside it.
#pragma once

#include <span>
#include <string_view>

namespace orbitscan {

struct EmbeddedFile {
  std::string_view name;
  std::string_view text;
};

/// kernels/models/*.ode
std::span<const EmbeddedFile> model_files();
/// kernels/*.hpp
std::span<const EmbeddedFile> kernel_headers();

/// A digest of the engine's and the kernels' source (see engine/fingerprint.cmake).
const char* source_fingerprint();

}  // namespace orbitscan
