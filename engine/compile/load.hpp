// Gets a model's kernel: from the library itself, from the cache, or from the compiler.
#pragma once

#include <array>
#include <filesystem>
#include <memory>
#include <string>

#include "engine/compile/formulas.hpp"
#include "engine/compile/isa.hpp"
#include "engine/support/error.hpp"

namespace orbitscan {

struct CompiledModel {
  std::shared_ptr<const kernel::Kernel> kernel;  ///< keeps its code loaded
  const Isa* isa = nullptr;
  double state_operations = 0;   ///< roughly, for one step of the state
  double vector_operations = 0;  ///< and for each tangent vector
  /// Gives the same model in logarithms, which few jobs need, and so is compiled on first use.
  /// Empty if there is no such form. Safe to call from several threads.
  std::function<const CompiledModel&()> in_logarithms = nullptr;
  /// Likewise for the model's core (model/drift.hpp).
  std::function<const CompiledModel&()> core = nullptr;
  /// Likewise for a flow's other kernels, by the index of their `Way`.
  std::array<std::function<const CompiledModel&()>, kernel::Way::count> ways = {};
};

/// What `load` gives, which is called only once, and only if it is asked for.
std::function<const CompiledModel&()> on_first_use(std::function<CompiledModel()> load);

CompiledModel load_kernel(const KernelFormulas& formulas, const Isa& isa,
                          const std::filesystem::path& cache_folder, const Notify& notify);

/// The model's plain kernel, with all the others ready for their first use. `model` must outlive
/// it.
CompiledModel load_kernels(const Model& model, NodeId section, const Isa& isa,
                           const std::filesystem::path& cache_folder, const Notify& notify);

/// Makes sure that `load_kernel` will need no compiler, also for an instruction set that this
/// processor lacks. Returns the cache entry, or an empty path for a kernel that is built in.
std::filesystem::path fill_cache(const KernelFormulas& formulas, const Isa& isa,
                                 const std::filesystem::path& cache_folder, const Notify& notify);

}  // namespace orbitscan
