#include "engine/compile/isa.hpp"

#include "engine/support/error.hpp"

// engine/compile/library.cpp is built once for each instruction set.
namespace orbitscan::kernel {
void library_baseline(Op op, const double* a, const double* b, double* result, int count);
void library_avx2(Op op, const double* a, const double* b, double* result, int count);
void library_avx512(Op op, const double* a, const double* b, double* result, int count);
}  // namespace orbitscan::kernel

namespace orbitscan {

// The flags come from engine/kernels.cmake, which also builds the papers' kernels with them.
const std::vector<Isa>& instruction_sets() {
  static const std::vector<Isa> sets = [] {
    std::vector<Isa> list;
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    list.push_back({"avx512", 8, ORBITSCAN_FLAGS_avx512, kernel::library_avx512, avx2 && avx512});
    list.push_back({"avx2", 4, ORBITSCAN_FLAGS_avx2, kernel::library_avx2, avx2});
#endif
    list.push_back({"baseline", 2, ORBITSCAN_FLAGS_baseline, kernel::library_baseline, true});
    return list;
  }();
  return sets;
}

const Isa& find_isa(std::string_view name) {
  const std::string wanted = lower_case(name);
  std::vector<std::string> names{"auto"};
  for (const Isa& isa : instruction_sets()) {
    if (isa.name == wanted || (wanted == "auto" && isa.usable)) return isa;
    names.emplace_back(isa.name);
  }
  throw InputError("--isa is one of ", join(names, ", "), ", not ", quote(name));
}

const Isa& choose_isa(std::string_view name) {
  const Isa& isa = find_isa(name);
  if (!isa.usable) {
    throw InputError("this processor does not have ", isa.name, ". Its best is --isa ",
                     find_isa("auto").name, ", which gives the same results.");
  }
  return isa;
}

}  // namespace orbitscan
