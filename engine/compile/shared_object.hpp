// Loads a private copy of a compiled kernel. On NFS, another job that replaces the cache entry
// would pull a mapped file from under us.
#pragma once

#include <string_view>

#include "kernels/interface.hpp"

namespace orbitscan {

class SharedObject {
 public:
  /// Throws a RunError with the loader's words.
  explicit SharedObject(std::string_view object);
  ~SharedObject();
  SharedObject(const SharedObject&) = delete;
  SharedObject& operator=(const SharedObject&) = delete;

  [[nodiscard]] kernel::Entry entry() const;

 private:
  void load(std::string_view object);
  void unload();

  int memory_;
  void* handle_ = nullptr;
};

}  // namespace orbitscan
