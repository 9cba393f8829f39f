#include "engine/compile/load.hpp"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

#include <mutex>
#include <optional>

#include "engine/compile/ahead.hpp"
#include "engine/compile/cache.hpp"
#include "engine/compile/compiler.hpp"
#include "engine/compile/generate.hpp"
#include "engine/support/file.hpp"

namespace orbitscan {
namespace {

kernel::Entry find_ahead(const std::string& source, const Isa& isa) {
  const std::string wanted = digest(source);
  for (const AheadKernel& ahead : ahead_kernels()) {
    if (ahead.source_digest == wanted && ahead.isa == isa.name) return ahead.entry;
  }
  return nullptr;
}

/// Loads a private copy of a shared object. On NFS, another job that replaces the cache entry
/// would pull a mapped file from under us. Memory is tried first, as /tmp may forbid programs.
class SharedObject {
 public:
  explicit SharedObject(std::string_view object) : memory_(memfd_create("orbitscan", MFD_CLOEXEC)) {
    // The descriptor stays open: the loader knows objects by path, and must not see this one twice.
    if (memory_ >= 0 && ::write(memory_, object.data(), object.size()) == std::ssize(object)) {
      handle_ = dlopen(concat("/proc/self/fd/", memory_).c_str(), RTLD_NOW);
    }
    if (handle_ != nullptr) return;
    const Temporary folder = make_temporary_folder();
    write_new_file(folder.path() / "model.so", object);
    handle_ = dlopen((folder.path() / "model.so").c_str(), RTLD_NOW);
    if (handle_ == nullptr) throw RunError("cannot load the model's kernel: ", dlerror());
  }

  ~SharedObject() {
    dlclose(handle_);
    // An object that the loader chose to keep still owns its path.
    const std::string path = concat("/proc/self/fd/", memory_);
    if (memory_ >= 0 && dlopen(path.c_str(), RTLD_NOW | RTLD_NOLOAD) == nullptr) ::close(memory_);
  }
  SharedObject(const SharedObject&) = delete;
  SharedObject& operator=(const SharedObject&) = delete;

  [[nodiscard]] kernel::Entry entry() const {
    void* symbol = dlsym(handle_, "orbitscan_kernel");
    if (symbol == nullptr) throw RunError("cannot load the model's kernel: it has no entry point");
    return reinterpret_cast<kernel::Entry>(symbol);
  }

 private:
  int memory_;
  void* handle_ = nullptr;
};

std::string cached_or_compiled(const std::string& source, const Isa& isa,
                               const std::filesystem::path& cache_folder, const Notify& notify) {
  const CacheEntry entry(cache_folder, source, isa);
  if (auto object = entry.read()) return std::move(*object);
  std::string object = compile_shared_object(source, isa);
  try {
    entry.write(object);
  } catch (const RunError& error) {
    notify(Remark::warning(
        "not_cached",
        "the compiled model is not cached, so the next run compiles it again: ", error.what()));
  }
  return object;
}

}  // namespace

CompiledModel load_kernel(const KernelFormulas& formulas, const Isa& isa,
                          const std::filesystem::path& cache_folder, const Notify& notify) {
  const std::string source = generate_kernel(formulas);
  std::shared_ptr<SharedObject> owner;
  kernel::Entry entry = find_ahead(source, isa);
  if (entry == nullptr) {
    owner = std::make_shared<SharedObject>(cached_or_compiled(source, isa, cache_folder, notify));
    entry = owner->entry();
  }
  return {.kernel = {owner, entry(isa.library)},
          .isa = &isa,
          .state_operations = operation_count(formulas.graph, formulas.equations),
          .vector_operations = operation_count(formulas.graph, formulas.image) / 2};
}

std::function<const CompiledModel&()> on_first_use(std::function<CompiledModel()> load) {
  struct Shared {
    std::mutex mutex;
    std::optional<CompiledModel> model;
  };
  return [load = std::move(load), shared = std::make_shared<Shared>()]() -> const CompiledModel& {
    const std::lock_guard lock(shared->mutex);
    if (!shared->model) shared->model = load();
    return *shared->model;
  };
}

std::filesystem::path fill_cache(const KernelFormulas& formulas, const Isa& isa,
                                 const std::filesystem::path& cache_folder) {
  const std::string source = generate_kernel(formulas);
  if (find_ahead(source, isa) != nullptr) return {};
  const CacheEntry entry(cache_folder, source, isa);
  if (!entry.read()) entry.write(compile_shared_object(source, isa));
  return entry.path();
}

}  // namespace orbitscan
