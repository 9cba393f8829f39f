// Compiled kernels, kept between runs. The folder may be shared by many hosts, or read-only.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "engine/compile/isa.hpp"

namespace orbitscan {

/// $ORBITSCAN_CACHE, else $XDG_CACHE_HOME/orbitscan, else ~/.cache/orbitscan; empty if none is set.
std::filesystem::path default_cache_folder();

/// One kernel's place in the cache.
class CacheEntry {
 public:
  CacheEntry(const std::filesystem::path& folder, std::string_view source, const Isa& isa);

  /// The shared object, unless it is missing, damaged or made from anything else.
  [[nodiscard]] std::optional<std::string> read() const;
  void write(std::string_view object) const;
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  /// All that the object depends on. The compiler is no part of it, so that a node without one
  /// finds the entry; any compiler gives the same bits.
  std::string key_;
  std::filesystem::path path_;
};

}  // namespace orbitscan
