// What the engine tells a user along the way.
#pragma once

#include <functional>

#include "engine/support/text.hpp"

namespace orbitscan {

struct Remark {
  enum class Level { routine, warning, error };

  /// One that only says how the run went.
  template <class... Parts>
  static Remark routine(std::string_view code, const Parts&... parts) {
    return {Level::routine, std::string(code), concat(parts...)};
  }
  /// One that may change what a user makes of the result.
  template <class... Parts>
  static Remark warning(std::string_view code, const Parts&... parts) {
    return {Level::warning, std::string(code), concat(parts...)};
  }

  Level level = Level::routine;
  std::string code;  ///< for programs; it stays the same when the text is reworded
  std::string text;
};

using Notify = std::function<void(const Remark&)>;

inline void ignore_remark(const Remark& /*remark*/) {}

}  // namespace orbitscan
