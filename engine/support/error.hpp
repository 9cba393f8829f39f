// The two kinds of error, which the programs turn into exit statuses 2 and 1.
#pragma once

#include <stdexcept>

#include "engine/support/remark.hpp"

namespace orbitscan {

/// The request cannot be carried out as it stands. Nothing has been changed.
struct InputError : std::runtime_error {
  template <class... Parts>
  explicit InputError(const Parts&... parts) : std::runtime_error(concat(parts...)) {}
};

/// A sound request failed on the way, for instance on a full disk.
struct RunError : std::runtime_error {
  template <class... Parts>
  explicit RunError(const Parts&... parts) : std::runtime_error(concat(parts...)) {}
};

}  // namespace orbitscan
