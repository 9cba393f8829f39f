// How the engine tells of trouble: by a remark, or by one of two errors, which the programs turn
// into exit statuses 2 and 1.
#pragma once

#include <functional>
#include <stdexcept>

#include "engine/support/text.hpp"

namespace orbitscan {

/// Takes a remark for the user.
using Notify = std::function<void(const std::string&)>;

inline void ignore_remark(const std::string& /*remark*/) {}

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
