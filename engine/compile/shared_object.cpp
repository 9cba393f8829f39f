#include "engine/compile/shared_object.hpp"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cfenv>

#include "engine/support/file.hpp"

namespace orbitscan {

SharedObject::SharedObject(std::string_view object)
    : memory_(memfd_create("orbitscan", MFD_CLOEXEC)) {
  // An object that was linked for fast math changes the thread's arithmetic as it loads.
  std::fenv_t arithmetic;
  std::fegetenv(&arithmetic);
  try {
    load(object);
  } catch (...) {
    unload();
    throw;
  }
  std::fesetenv(&arithmetic);
}

/// Memory is tried first, as /tmp may forbid programs.
void SharedObject::load(std::string_view object) {
  // The descriptor stays open: the loader knows objects by path, and must not see this one twice.
  if (memory_ >= 0 && ::write(memory_, object.data(), object.size()) == std::ssize(object)) {
    handle_ = dlopen(concat("/proc/self/fd/", memory_).c_str(), RTLD_NOW);
  }
  if (handle_ != nullptr) return;
  const Temporary folder = make_temporary_folder();
  write_new_file(folder.path() / "model.so", object);
  handle_ = dlopen((folder.path() / "model.so").c_str(), RTLD_NOW);
  if (handle_ == nullptr) throw RunError("cannot be loaded: ", dlerror());
}

SharedObject::~SharedObject() { unload(); }

void SharedObject::unload() {
  if (handle_ != nullptr) dlclose(handle_);
  // An object that the loader chose to keep still owns its path.
  const std::string path = concat("/proc/self/fd/", memory_);
  if (memory_ >= 0 && dlopen(path.c_str(), RTLD_NOW | RTLD_NOLOAD) == nullptr) ::close(memory_);
}

kernel::Entry SharedObject::entry() const {
  void* symbol = dlsym(handle_, "orbitscan_kernel");
  if (symbol == nullptr) throw RunError("has no entry point");
  return reinterpret_cast<kernel::Entry>(symbol);
}

}  // namespace orbitscan
