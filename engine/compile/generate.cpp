#include "engine/compile/generate.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

/// Past this many operations a model is written as a tape. Straight code of this size takes about
/// ten seconds to compile.
constexpr double straight_limit = 6000;

/// Registers in a pack: enough to hide the latency of a step, and few enough that a small model's
/// numbers stay out of memory. Measured on the built-in models.
std::string registers_in_pack(const KernelFormulas& formulas, bool is_tape) {
  const auto n = formulas.equations.size();
  const double operations = operation_count(formulas.graph, formulas.equations);
  int registers = 1;
  if (n <= 6 && operations <= 300) registers = 2;
  if (n <= 3 && operations <= 100) registers = 3;
  if (n == 1 && operations <= 8) registers = 6;
  if (formulas.is_flow) registers = n <= 3 && operations <= 100 ? 2 : 1;
  if (is_tape) registers = 1;
  // The baseline waits on calls of fma, not on the pipeline.
  return concat("simd::width > 2 ? ", registers, " : ", std::min(registers, 2));
}

}  // namespace

std::string literal(double value) {
  if (std::isnan(value)) return "not_a_number";
  const char* sign = std::signbit(value) ? "-" : "";
  if (std::isinf(value)) return concat(sign, "infinity");
  std::array<char, 32> digits{};
  const auto written =
      std::to_chars(digits.begin(), digits.end(), std::abs(value), std::chars_format::hex);
  return concat(sign, "0x", std::string(digits.data(), written.ptr));
}

std::string generate_kernel(const KernelFormulas& formulas) {
  const std::vector<NodeId> nodes = formulas.graph.needed_by(formulas.all());
  if (std::ssize(nodes) > max_kernel_operations) {
    throw InputError("the model is too large: with its derivatives it passes the limit of ",
                     count_text(max_kernel_operations, "operation"));
  }
  double size = 0;
  for (const NodeId id : nodes) {
    const Op op = formulas.graph[id].op;
    size += op == Op::exp || op == Op::sin || op == Op::cos ? 16 : 1;
  }
  const bool is_tape = size > straight_limit;
  const bool is_small = !is_tape && formulas.equations.size() <= 4 &&
                        operation_count(formulas.graph, formulas.equations) <= 40;
  return concat("#include \"kernels/", formulas.is_flow ? "flow" : "map", ".hpp\"\n\n",
                "namespace orbitscan::kernel::ORBITSCAN_ISA {\nnamespace {\n\nstruct Model {\n",
                "  static constexpr int variables = ", formulas.equations.size(), ";\n",
                "  static constexpr int auxiliaries = ", formulas.auxiliaries.size(), ";\n",
                "  static constexpr int parameters = ", formulas.parameters, ";\n",
                "  static constexpr int registers = ", registers_in_pack(formulas, is_tape), ";\n",
                "  static constexpr bool is_small = ", is_small ? "true" : "false", ";\n",
                "  static constexpr bool is_tape = ", is_tape ? "true" : "false", ";\n",
                is_tape ? tape_members(formulas) : straight_members(formulas),
                "};\n\n}  // namespace\n\n"
                "extern \"C\" [[gnu::visibility(\"default\")]] const Kernel* "
                "ORBITSCAN_ENTRY(Library functions) {\n"
                "  static constexpr Kernel kernel = make_kernel<Model>();\n"
                "  library = functions;\n"
                "  return &kernel;\n"
                "}\n\n}  // namespace orbitscan::kernel::ORBITSCAN_ISA\n");
}

}  // namespace orbitscan
