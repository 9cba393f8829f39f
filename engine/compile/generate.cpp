#include "engine/compile/generate.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

/// Past this many operations a model is written as a tape. Straight code of this size takes about
/// ten seconds to compile.
constexpr double straight_limit = 6000;

/// How many registers' worth of orbits are in flight: enough to hide the latency of a step, and few
/// enough that a small model's numbers stay out of memory. Measured on the built-in models.
struct InFlight {
  int registers = 1;    ///< interleaved operation by operation, which suits long chains
  int interleaved = 1;  ///< one whole step after another, which lets divisions overlap the rest
};

InFlight orbits_in_flight(const KernelFormulas& formulas) {
  const std::size_t n = formulas.equations.size();
  const double operations = operation_count(formulas.graph, formulas.equations);
  const auto uses = [&](Op first, Op last) {
    return std::ranges::any_of(formulas.graph.needed_by(formulas.equations), [&](NodeId id) {
      return formulas.graph[id].op >= first && formulas.graph[id].op <= last &&
             formulas.graph.depends(id, on_variable);
    });
  };
  if (formulas.is_flow || n > 6 || operations > 1000) return {1, 1};
  if (n > 3 || operations > 300) return {2, 1};
  if (uses(Op::exp, Op::digamma) || uses(Op::power, Op::atan2)) return {4, 1};
  if (operations > 100) return {2, 1};
  if (uses(Op::divide, Op::divide) && n > 1) return {1, 3};
  return {n == 1 ? 6 : n == 2 ? 3 : 2, 1};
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
  for (const NodeId id : nodes) size += std::max(inlined_length(formulas.graph[id].op), 1);
  const bool is_tape = size > straight_limit;
  const InFlight in_flight = is_tape ? InFlight() : orbits_in_flight(formulas);
  const bool is_small = !is_tape && formulas.equations.size() <= 4 &&
                        operation_count(formulas.graph, formulas.equations) <= 40;
  const auto count = [](const char* name, const auto&... value) {
    return concat("  static constexpr int ", name, " = ", value..., ";\n");
  };
  const auto truth = [](const char* name, bool value) {
    return concat("  static constexpr bool ", name, value ? " = true;\n" : " = false;\n");
  };
  // The baseline waits on calls of fma, not on the pipeline, so it keeps one register in flight.
  std::string facts = concat(
      count("variables", formulas.equations.size()),
      count("auxiliaries", formulas.auxiliaries.size()), count("parameters", formulas.parameters),
      count("registers", "simd::width > 2 ? ", in_flight.registers, " : 1"),
      count("interleaved", "simd::width > 2 ? ", in_flight.interleaved, " : 1"),
      truth("is_small", is_small), truth("is_tape", is_tape));
  if (formulas.controls > 0)
    facts += concat(count("controls", formulas.controls), count("kinks", formulas.kinks),
                    truth("slides", formulas.way.slides));
  for (const auto& [name, entries] : formulas.tables) {
    facts += concat("  static constexpr int ", name, "[]{");
    for (const int entry : entries) facts += concat(entry, ',');
    facts += "0};\n";
  }
  if (const std::span<const double> entries = formulas.graph.tables.all(); !entries.empty()) {
    facts += "  static constexpr double table[]{\n";
    for (const double entry : entries) facts += literal(entry) + ",\n";
    facts += "};\n";
  }
  const bool is_stiff = formulas.way.is_stiff;
  return concat("#include \"kernels/", formulas.is_flow ? "flow" : "map", ".hpp\"\n",
                is_stiff ? "#include \"kernels/rodas5p.hpp\"\n\n" : "\n",
                "namespace orbitscan::kernel::ORBITSCAN_ISA {\nnamespace {\n\nstruct Model {\n",
                facts, is_tape ? tape_members(formulas) : straight_members(formulas),
                "};\n\n}  // namespace\n\n"
                "extern \"C\" [[gnu::visibility(\"default\")]] const Kernel* "
                "ORBITSCAN_ENTRY(Library functions) {\n"
                "  static constexpr Kernel kernel = make_kernel<Model",
                is_stiff ? ", Rodas5P" : "",
                ">();\n"
                "  library = functions;\n"
                "  return &kernel;\n"
                "}\n\n}  // namespace orbitscan::kernel::ORBITSCAN_ISA\n");
}

}  // namespace orbitscan
