#include "engine/compile/load.hpp"

#include <mutex>
#include <optional>

#include "engine/compile/ahead.hpp"
#include "engine/compile/cache.hpp"
#include "engine/compile/compiler.hpp"
#include "engine/compile/generate.hpp"
#include "engine/compile/shared_object.hpp"
#include "engine/model/logarithms.hpp"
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

std::string arithmetic_fault_of(kernel::Entry entry, const Isa& isa) {
  const char* fault = entry(isa.library)->arithmetic_fault(1);
  return fault == nullptr ? "" : concat(fault, ", which would change the results");
}

/// What keeps the object from being used on this machine, or nothing. One for an instruction set
/// that the processor lacks is inspected by the machine that runs it.
std::string fault_of(std::string_view object, const Isa& isa) {
  if (!isa.usable) return "";
  try {
    return arithmetic_fault_of(SharedObject(object).entry(), isa);
  } catch (const RunError& error) {
    return error.what();
  }
}

std::string compiled(const std::string& source, const Isa& isa, const Notify& notify) {
  return compile_shared_object(
      source, isa, [&](std::string_view object) { return fault_of(object, isa); }, notify);
}

/// A cached kernel may need the libraries of a compiler whose module is no longer loaded.
std::optional<std::string> usable_object(const CacheEntry& entry, const Isa& isa,
                                         const Notify& notify) {
  std::optional<std::string> object = entry.read();
  const std::string fault = object ? fault_of(*object, isa) : "";
  if (fault.empty()) return object;
  notify(Remark::warning("compiled_again", "the model is compiled again, as its cached kernel ",
                         fault));
  return std::nullopt;
}

std::string cached_or_compiled(const std::string& source, const Isa& isa,
                               const std::filesystem::path& cache_folder, const Notify& notify) {
  const CacheEntry entry(cache_folder, source, isa);
  if (auto object = usable_object(entry, isa, notify)) return std::move(*object);
  std::string object = compiled(source, isa, notify);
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
  } else if (const std::string fault = arithmetic_fault_of(entry, isa); !fault.empty()) {
    throw RunError("orbitscan was built by a compiler that ", fault, ". Build it with another.");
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

CompiledModel load_kernels(const Model& model, NodeId section, const Isa& isa,
                           const std::filesystem::path& cache_folder, const Notify& notify) {
  const auto load_ways = [=, &isa, &model](bool in_logarithms) {
    const auto load = [=, &isa, &model](kernel::Way way) {
      const auto arrange = in_logarithms ? arrange_in_logarithms : arrange_formulas;
      return load_kernel(arrange(model, section, way), isa, cache_folder, notify);
    };
    CompiledModel compiled = load({});
    for (const kernel::Way way : other_ways(model, in_logarithms))
      compiled.ways[way.index()] = on_first_use([=] { return load(way); });
    return compiled;
  };
  CompiledModel compiled = load_ways(false);
  if (can_take_logarithms(model))
    compiled.in_logarithms = on_first_use([=] { return load_ways(true); });
  return compiled;
}

std::filesystem::path fill_cache(const KernelFormulas& formulas, const Isa& isa,
                                 const std::filesystem::path& cache_folder, const Notify& notify) {
  const std::string source = generate_kernel(formulas);
  if (find_ahead(source, isa) != nullptr) return {};
  const CacheEntry entry(cache_folder, source, isa);
  if (!usable_object(entry, isa, notify)) entry.write(compiled(source, isa, notify));
  return entry.path();
}

}  // namespace orbitscan
