// A model as tables for kernels/tape.hpp.
#include <algorithm>
#include <tuple>
#include <unordered_map>

#include "engine/compile/generate.hpp"
#include "engine/compile/statements.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {
namespace {

/// The arrays that a tape reads.
enum Array { registers_array, constants_array, vector_array, terms_array, time_array };

struct Slot {
  Array array = registers_array;
  int index = 0;
};
using Slots = std::unordered_map<NodeId, Slot>;

/// Those of one `kind` make a run. Its depth comes first, so runs are in an order that works.
struct Operation {
  struct Kind {
    int depth = 0;
    Op op = Op::variable;  ///< which copies an input
    int fused_operand = -1;
    std::array<Array, 3> from{};
    // NOLINTNEXTLINE(modernize-use-nullptr): the comparison with 0 is the compiler's own
    auto operator<=>(const Kind&) const = default;
  };
  Kind kind;
  NodeId id;
  std::vector<NodeId> reads;
};

class TapeWriter : Statements {
 public:
  explicit TapeWriter(const KernelFormulas& formulas)
      : Statements(formulas, false), f_(formulas), graph_(formulas.graph) {}

  std::string members() {
    const std::string point = "const P* c, const P& t, const P* x, P* f";
    std::string text = function("prepare(const P* p, P* f)", "p", {}, constants);
    Slots given;
    for (int i = 0; i < std::ssize(constants); ++i) given[constants[i]] = {constants_array, i};
    std::vector<KernelFunction> whole{
        {"step", f_.equations}, {"auxiliary", f_.auxiliaries}, {"event_functions", f_.watched}};
    whole.insert(whole.end(), f_.functions.begin(), f_.functions.end());
    for (const auto& [name, outputs] : whole)
      text += function(concat(name, '(', point, ')'), "c, x, c, &t", given, outputs);
    text += function("linearize(" + point + ", P* s)", "c, x, c, &t", given, f_.equations, terms);

    for (int i = 0; i < std::ssize(terms); ++i) given[terms[i]] = {terms_array, i};
    first_tangent_ = 0;
    text += function("jacobian_times(const P* c, const P* s, const P* v, P* f)", "c, v, s", given,
                     f_.image);
    text += function(concat(jacobian_scalar_name(f_), "(const P* c, const P* s, P* f)"), "c, c, s",
                     given, f_.jacobian_scalar);
    return concat("  static constexpr int constants = ", constants.size() + f_.controls,
                  ";\n  static constexpr int jacobian_terms = ", terms.size(), ";\n",
                  "  template <class P>\n  static inline thread_local P values[", registers_,
                  "];\n", text);
  }

 private:
  [[nodiscard]] Slot place_of_input(const Node& leaf) const {
    if (leaf.op == Op::time) return {time_array, 0};
    if (leaf.op == Op::parameter) return {constants_array, leaf.index};
    if (leaf.op == Op::tangent) return {vector_array, first_tangent_ + leaf.index};
    const auto control = static_cast<int>(leaf.index - std::ssize(f_.equations));
    if (control < 0) return {vector_array, leaf.index};
    return {constants_array, static_cast<int>(constants.size()) + control};
  }

  /// Adds the inputs to `places`.
  [[nodiscard]] std::vector<Operation> schedule(const std::vector<NodeId>& roots,
                                                Slots& places) const {
    std::vector<Operation> operations;
    std::unordered_map<NodeId, int> depths;
    const std::set<NodeId> outputs(roots.begin(), roots.end());
    for (const NodeId id : reach(roots, [&](NodeId node) { return places.contains(node); })) {
      const Node node = graph_[id];
      if (arity(node.op) == 0 && node.op != Op::constant)
        places.try_emplace(id, place_of_input(node));
      if (places.contains(id)) {
        // Outputs are written last, and from registers, since they may overwrite the inputs.
        if (outputs.contains(id)) operations.push_back({{.from = {places[id].array}}, id, {id}});
        continue;
      }
      Operation operation{{.op = node.op, .fused_operand = fused_operand(id)}, id, reads(id)};
      Operation::Kind& kind = operation.kind;
      if (kind.op == Op::add) kind.fused_operand = std::min(kind.fused_operand, 0);
      for (std::size_t k = 0; k < operation.reads.size(); ++k) {
        const NodeId operand = operation.reads[k];
        if (places.contains(operand)) {
          kind.from[k] = places[operand].array;
        } else {
          kind.depth = std::max(kind.depth, depths[operand] + 1);
        }
      }
      depths[id] = kind.depth;
      operations.push_back(std::move(operation));
    }
    std::ranges::stable_sort(operations, {}, &Operation::kind);
    return operations;
  }

  static std::string runs_of(const std::vector<Operation>& operations) {
    std::string runs;
    for (auto first = operations.begin(); first != operations.end();) {
      const auto [depth, op, fused, from] = first->kind;
      const auto end = std::ranges::upper_bound(operations, first->kind, {}, &Operation::kind);
      runs += concat("{Op::", name_of(op), fused >= 0 ? ",true" : ",false",
                     fused == 1 ? ",true,{" : ",false,{", int{from[0]}, ',', int{from[1]}, ',',
                     int{from[2]}, "},", end - first, "},\n");
      first = end;
    }
    return runs;
  }

  /// A register is used again once its value has been read for the last time, which keeps even a
  /// very large model in the cache. The results go to `f`, and any `more` to `s`.
  std::string function(const std::string& signature, const char* inputs, Slots given,
                       const std::vector<NodeId>& outputs, const std::vector<NodeId>& more = {}) {
    std::vector<NodeId> roots = outputs;
    roots.insert(roots.end(), more.begin(), more.end());
    const std::vector<Operation> operations = schedule(roots, given);
    std::unordered_map<NodeId, int> reads_left;
    for (const NodeId id : roots) ++reads_left[id];
    for (const Operation& operation : operations) {
      for (const NodeId id : operation.reads) ++reads_left[id];
    }
    std::unordered_map<NodeId, int> held;
    std::vector<int> vacant;
    int used = 0;
    std::string places;
    std::vector<std::string> literals;
    for (const auto& [kind, id, operands] : operations) {
      std::array<int, 3> from{};
      for (std::size_t k = 0; k < operands.size(); ++k) {
        const bool is_input = kind.from[k] != registers_array;
        from[k] = is_input ? given[operands[k]].index : held[operands[k]];
        if (!is_input && --reads_left[operands[k]] == 0) vacant.push_back(from[k]);
      }
      if (kind.op == Op::constant) {
        from[0] = static_cast<int>(literals.size());
        literals.push_back(literal(graph_[id].value) + ',');
      }
      if (vacant.empty()) vacant.push_back(used++);
      places += concat(held[id] = vacant.back(), ',', from[0], ',', from[1], ',', from[2], ",\n");
      vacant.pop_back();
    }
    registers_ = std::max(registers_, used);
    std::string results;
    for (const NodeId id : roots) results += concat(held[id], ',');
    const auto copy = [](char array, std::size_t first, std::size_t count) {
      return count == 0 ? ""
                        : concat("    for (int i = 0; i < ", count, "; ++i) ", array,
                                 "[i] = registers[results[", first, " + i]];\n");
    };
    return concat("\n  template <class P>\n  [[gnu::noinline]] static void ", signature, " {\n",
                  "    static constexpr TapeRun runs[]{\n", runs_of(operations), "{}};\n",
                  "    static constexpr int places[]{\n", places, "0};\n",
                  "    static constexpr double literals[]{", join(literals, ""), "0};\n",
                  "    static constexpr int results[]{", results, "0};\n",
                  "    P* const registers = values<P>;\n",
                  "    const P* const arrays[]{registers, ", inputs, "};\n",
                  "    Tape<P>::run(runs, places, literals, ",
                  graph_.tables.all().empty() ? "nullptr" : "table", ", registers, arrays);\n",
                  copy('f', 0, outputs.size()), copy('s', outputs.size(), more.size()), "  }\n");
  }

  const KernelFormulas& f_;
  const Graph& graph_;
  /// Beside a state, the tangent vector comes after it.
  int first_tangent_ = static_cast<int>(f_.equations.size());
  int registers_ = 1;
};

}  // namespace

std::string tape_members(const KernelFormulas& formulas) { return TapeWriter(formulas).members(); }

}  // namespace orbitscan
