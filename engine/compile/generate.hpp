// Writes a model as the C++ struct that kernels/model_concept.hpp describes.
//
// The text holds only operations, indices and numbers. No name or other text of the user's reaches
// it, and models that differ only in names or parameter values share one kernel.
#pragma once

#include <string>

#include "engine/compile/formulas.hpp"

namespace orbitscan {

/// Limit on the operations in a kernel, derivatives included.
constexpr int max_kernel_operations = 500'000;

/// The source of a kernel, for every instruction set. Its entry point is named ORBITSCAN_ENTRY.
std::string generate_kernel(const KernelFormulas& formulas);

/// The members of the struct, as straight code or as tables for kernels/tape.hpp.
std::string straight_members(const KernelFormulas& formulas);
std::string tape_members(const KernelFormulas& formulas);

/// The name of the member that gives `formulas.jacobian_scalar`.
inline const char* jacobian_scalar_name(const KernelFormulas& formulas) {
  return formulas.is_flow ? "divergence" : "determinant";
}

/// `value` as a C++ expression that means exactly that.
std::string literal(double value);

}  // namespace orbitscan
