#include "engine/compile/formulas.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/compile/sparse_jacobian.hpp"
#include "engine/model/derivative.hpp"
#include "engine/model/logarithms.hpp"
#include "engine/model/surfaces.hpp"

namespace orbitscan {
namespace {

/// Whether the model may count on exact quotients, as in flr(x/49) or x/3==1.
bool needs_exact_quotients(const Graph& graph, const std::vector<NodeId>& roots) {
  return std::ranges::any_of(graph.needed_by(roots), [&](NodeId id) {
    const Op op = graph[id].op;
    return op == Op::floor || op == Op::mod || op == Op::equal;
  });
}

/// The lists that are worked out at every step.
std::vector<std::vector<NodeId>*> hot_lists(KernelFormulas& f) {
  std::vector lists{&f.equations, &f.image, &f.jacobian_scalar};
  for (KernelFunction& function : f.functions) lists.push_back(&function.outputs);
  return lists;
}

/// a / b becomes a (1 / b), for half a unit more rounding error. A division is as slow as thirty
/// products; this one is shared with the derivatives, and leaves the loop if b is a parameter.
void share_reciprocals(KernelFormulas& f) {
  if (needs_exact_quotients(f.graph, f.equations)) return;
  for (std::vector<NodeId>* roots : hot_lists(f)) {
    *roots = f.graph.rewrite(*roots, [&](const Node& node) {
      if (node.op != Op::divide || (node.depends & (on_variable | on_time)) == 0) return -1;
      return f.graph.multiply(node.operands[0], f.graph.reciprocal(node.operands[1]));
    });
  }
}

/// ln(1 + u) without the rounding of the sum, as in Goldberg, "What every computer scientist should
/// know about floating-point arithmetic", 1991, theorem 4.
NodeId log_of_one_plus(Graph& graph, NodeId sum, NodeId u) {
  const NodeId rounded = graph.subtract(sum, graph.constant(1));
  const NodeId ratio = graph.divide(graph.make(Op::log, sum), rounded);
  return graph.multiply(u, graph.make(Op::select, rounded, ratio, graph.constant(1)));
}

/// The value less 1, for a node that is exp(v) or (1 + u)^k; otherwise -1.
NodeId less_one_of(Graph& graph, NodeId id) {
  const auto [base, exponent, unused] = graph[id].operands;
  if (graph[id].op == Op::exp) return graph.make(Op::expm1, base);
  if (graph[id].op != Op::power || graph[base].op != Op::add) return -1;
  const auto [a, b, none] = graph[base].operands;
  if (!graph.is_constant(a, 1) && !graph.is_constant(b, 1)) return -1;
  const NodeId logarithm = log_of_one_plus(graph, base, graph.is_constant(a, 1) ? b : a);
  // A base that is not positive has no logarithm.
  return graph.make(Op::select, graph.make(Op::less, graph.constant(0), base),
                    graph.make(Op::expm1, graph.multiply(exponent, logarithm)),
                    graph.subtract(id, graph.constant(1)));
}

/// A constant power in quarters, such as 3/2 or -1/4, as products and square roots; otherwise -1.
/// The derivatives must be taken first: that of x sqrt(x) would be NaN at 0.
NodeId power_by_roots(Graph& graph, NodeId base, NodeId exponent) {
  constexpr double largest = 8;
  const double size = std::abs(graph[exponent].value);
  if (graph[exponent].op != Op::constant || size > largest || 4 * size != std::floor(4 * size)) {
    return -1;
  }
  NodeId product = graph.make(Op::power, base, graph.constant(std::floor(size)));
  NodeId root = base;
  for (const int bit : {2, 1}) {
    root = graph.make(Op::sqrt, root);
    if ((static_cast<int>(4 * size) & bit) != 0) product = graph.multiply(product, root);
  }
  return graph[exponent].value < 0 ? graph.reciprocal(product) : product;
}

std::vector<NodeId> with_roots(Graph& graph, const std::vector<NodeId>& roots) {
  return graph.rewrite(roots, [&](const Node& node) {
    return node.op == Op::power ? power_by_roots(graph, node.operands[0], node.operands[1]) : -1;
  });
}

/// The derivative of a^b has a^(b - 1), which costs only a division once a^b is known.
void reuse_powers(KernelFormulas& f) {
  Graph& graph = f.graph;
  const std::vector<NodeId> known = graph.needed_by(f.equations);
  std::map<std::pair<NodeId, NodeId>, NodeId> above;
  for (const NodeId id : known) {
    const Node node = graph[id];
    if (node.op != Op::power || !graph.depends(node.operands[0], on_variable)) continue;
    above[{node.operands[0], graph.subtract(node.operands[1], graph.constant(1))}] = id;
  }
  for (std::vector<NodeId>* roots : {&f.image, &f.jacobian_scalar}) {
    *roots = graph.rewrite(*roots, [&](const Node& node) {
      const auto [a, b, unused] = node.operands;
      const auto found = above.find({a, b});
      if (node.op != Op::power || found == above.end() ||
          std::ranges::binary_search(known, graph.make(Op::power, a, b))) {
        return -1;
      }
      return graph.make(Op::lower_power, a, b, found->second);
    });
  }
}

NodeId determinant(Graph& graph, const std::vector<NodeId>& matrix, int n) {
  if (n == 1) return matrix[0];
  NodeId sum = graph.constant(0);
  for (int column = 0; column < n; ++column) {
    std::vector<NodeId> minor;
    for (int i = n; i < n * n; ++i) {
      if (i % n != column) minor.push_back(matrix[i]);
    }
    const NodeId term = sparse_product(graph, matrix[column], determinant(graph, minor, n - 1));
    sum = column % 2 == 0 ? graph.add(sum, term) : graph.subtract(sum, term);
  }
  return sum;
}

NodeId trace(Graph& graph, const std::vector<NodeId>& equations) {
  NodeId sum = graph.constant(0);
  for (int i = 0; i < std::ssize(equations); ++i) {
    const Seed along{graph.input(Op::variable, i), graph.constant(1)};
    sum = graph.add(sum, differentiate(graph, {equations[i]}, {along})[0]);
  }
  return sum;
}

/// The tangent vector carried through the formulas, which grows as the model does.
std::vector<NodeId> changes_along_tangent(Graph& graph, const std::vector<NodeId>& roots, int n,
                                          bool has_time = false) {
  std::vector<Seed> seeds;
  seeds.reserve(n + 1);
  for (int i = 0; i < n; ++i) {
    seeds.push_back({graph.input(Op::variable, i), graph.input(Op::tangent, i)});
  }
  if (has_time) seeds.push_back({graph.input(Op::time), graph.input(Op::tangent, n)});
  return differentiate(graph, roots, seeds);
}

std::vector<NodeId> image_by_matrix(Graph& graph, const std::vector<NodeId>& matrix, int n) {
  std::vector<NodeId> image(n, graph.constant(0));
  for (int i = 0; i < n * n; ++i) {
    const NodeId term = sparse_product(graph, matrix[i], graph.input(Op::tangent, i % n));
    image[i / n] = graph.add(image[i / n], term);
  }
  return image;
}

/// The work for each vector, counting a product that feeds a sum as free.
double work_per_vector(const Graph& graph, const std::vector<NodeId>& image) {
  double work = 0;
  for (const NodeId id : graph.needed_by(image)) {
    const Node node = graph[id];
    if (!graph.depends(id, on_tangent) || node.op == Op::negate || arity(node.op) == 0) continue;
    const bool is_sum = node.op == Op::add || node.op == Op::subtract;
    const auto is_product = [&](int i) { return graph[node.operands[i]].op == Op::multiply; };
    work += is_sum && (is_product(0) || is_product(1)) ? 0 : 1;
  }
  return work;
}

std::vector<NodeId> joined(std::vector<NodeId> first, const std::vector<NodeId>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// Holds the surfaces in the equations. The observations are the modes and then the arguments.
LogFormulas hold_surfaces_in(KernelFormulas& f, const Model& model) {
  // An explicit step feels a kink in the errors of its vectors. A stiff one does not, and so must
  // end on it.
  const bool holds_kinks = f.way.is_stiff && has_kinks(model);
  if (!has_surfaces(model) && !holds_kinks) return {.equations = model.equations()};
  const int n = model.dimension();
  const Surfaces surfaces = hold_surfaces(f.graph, model, f.way.slides, holds_kinks);
  f.kinks = surfaces.kinks;
  f.controls = kernel::Control::first_mode + static_cast<int>(surfaces.modes.size());
  f.tables.insert(f.tables.end(), {{"is_floor", surfaces.is_floor},
                                   {"is_armed", surfaces.is_armed},
                                   {"is_contact", surfaces.is_contact}});
  LogFormulas held{.equations = surfaces.equations,
                   .observations = joined(surfaces.modes, surfaces.arguments),
                   .changes = changes_along_tangent(f.graph, surfaces.arguments, n, true),
                   .reset = surfaces.reset};
  if (!held.reset.empty())
    held.reset_changes =
        changes_along_tangent(f.graph, {held.reset.begin(), held.reset.end() - 1}, n, true);
  return held;
}

/// These keep their exact form: where one finds a surface, the others must find it too.
void add_surface_functions(KernelFormulas& f, const LogFormulas& held) {
  if (f.controls > 0)
    f.functions.insert(f.functions.end(),
                       {{"switches", held.observations}, {"switch_changes", held.changes}});
  if (!held.reset.empty())
    f.functions.insert(f.functions.end(),
                       {{"reset", held.reset}, {"reset_changes", held.reset_changes}});
}

/// In logarithms, `logs` has the stiff Jacobian, and the vectors have a matrix of their own.
void add_sparse_jacobian(KernelFormulas& f, const LogFormulas* logs) {
  Graph& graph = f.graph;
  const auto n = static_cast<int>(f.equations.size());
  const SparseJacobian sparse = sparse_jacobian(graph, f.equations);
  const auto stiff_jacobian_of = [&](const std::vector<NodeId>& rates) {
    const std::vector<NodeId> entries = sparse.derivatives(graph, rates);
    return joined(entries, time_derivatives(graph, rates));
  };
  if (logs == nullptr) {
    const std::vector<NodeId> stiff_jacobian = stiff_jacobian_of(f.equations);
    f.functions.push_back({"stiff_jacobian", stiff_jacobian});
    f.functions.push_back(
        {"stiff_jacobian_changes", changes_along_tangent(graph, stiff_jacobian, n)});
  } else {
    f.functions.push_back(
        {"stiff_jacobian", joined(sparse.entries_of(logs->stiff_jacobian),
                                  {logs->stiff_jacobian.end() - n, logs->stiff_jacobian.end()})});
    f.functions.push_back({"stiff_jacobian_changes", stiff_jacobian_of(f.image)});
    f.functions.push_back({"vector_jacobian", sparse.entries_of(logs->jacobian)});
  }
  f.tables.insert(f.tables.end(), {{"row_start", sparse.row_start},
                                   {"order", sparse.order},
                                   {"diagonal", sparse.diagonal},
                                   {"column", sparse.column}});
}

}  // namespace

std::vector<NodeId> without_cancellation(Graph& graph, const std::vector<NodeId>& roots) {
  return graph.rewrite(roots, [&](const Node& node) {
    if (node.op != Op::add && node.op != Op::subtract) return -1;
    const double one = node.op == Op::add ? -1 : 1;
    const bool one_first = graph.is_constant(node.operands[0], one);
    if (!one_first && !graph.is_constant(node.operands[1], one)) return -1;
    const NodeId less_one = less_one_of(graph, node.operands[one_first ? 1 : 0]);
    if (less_one < 0) return -1;
    return one_first && node.op == Op::subtract ? graph.negate(less_one) : less_one;
  });
}

std::vector<NodeId> KernelFormulas::all() const {
  std::vector<NodeId> roots;
  for (const auto* list : {&equations, &auxiliaries, &image, &jacobian_scalar, &watched}) {
    roots.insert(roots.end(), list->begin(), list->end());
  }
  for (const KernelFunction& function : functions)
    roots = joined(std::move(roots), function.outputs);
  return roots;
}

std::vector<kernel::Way> other_ways(const Model& model, bool in_logarithms) {
  std::vector<kernel::Way> ways;
  const bool may_slide = can_slide(model);
  if (may_slide) ways.push_back({.slides = true});
  if (!model.is_flow || !has_affordable_jacobian(model.graph, model.equations()) ||
      (in_logarithms && !can_take_logarithms(model, true)))
    return ways;
  ways.push_back({.is_stiff = true});
  if (may_slide) ways.push_back({.is_stiff = true, .slides = true});
  return ways;
}

KernelFormulas arrange_formulas(const Model& model, NodeId section, kernel::Way way) {
  KernelFormulas f;
  f.graph = model.graph;
  f.is_flow = model.is_flow;
  f.parameters = static_cast<int>(model.parameters.size());
  f.auxiliaries = model.auxiliary_values();
  f.way = way;
  const LogFormulas held = hold_surfaces_in(f, model);
  f.equations = held.equations;
  if (way.is_stiff) add_sparse_jacobian(f, nullptr);
  f.image = changes_along_tangent(f.graph, f.equations, model.dimension());

  // The Jacobian's entries are tried only where finding them is quick.
  const int n = model.dimension();
  if (n <= 3 || n * std::ssize(f.graph.needed_by(f.equations)) <= 300'000) {
    const std::vector<NodeId> matrix = jacobian(f.graph, f.equations, n);
    const std::vector<NodeId> image = image_by_matrix(f.graph, matrix, n);
    if (n <= 3 || work_per_vector(f.graph, image) < work_per_vector(f.graph, f.image)) {
      f.image = image;
    }
    if (n <= 3 && !f.is_flow) f.jacobian_scalar = {determinant(f.graph, matrix, n)};
  }
  if (f.is_flow) {
    f.jacobian_scalar = {trace(f.graph, f.equations)};
    f.watched = rates_along_flow(f.graph, f.auxiliaries, f.equations);
    f.watched.push_back(section < 0 ? f.graph.constant(0) : section);
  }
  std::vector<std::vector<NodeId>*> lists = hot_lists(f);
  lists.insert(lists.begin() + 1, &f.auxiliaries);
  for (std::vector<NodeId>* roots : lists) {
    *roots = with_roots(f.graph, without_cancellation(f.graph, *roots));
  }
  reuse_powers(f);
  share_reciprocals(f);
  add_surface_functions(f, held);
  return f;
}

KernelFormulas arrange_in_logarithms(const Model& model, NodeId section, kernel::Way way) {
  KernelFormulas f;
  f.way = way;
  Graph& graph = f.graph = model.graph;
  f.is_flow = model.is_flow;
  f.parameters = static_cast<int>(LogParameters(model).count());
  const int n = model.dimension();
  std::vector<NodeId> observations = model.auxiliary_values();
  if (f.is_flow) {
    std::ranges::copy(rates_along_flow(graph, model.auxiliary_values(), model.equations()),
                      std::back_inserter(observations));
    observations.push_back(section < 0 ? graph.constant(0) : section);
  }
  const auto outputs = std::ssize(observations);
  LogFormulas plain = hold_surfaces_in(f, model);
  const std::vector<NodeId> equations = plain.equations;
  plain.equations = without_cancellation(graph, equations);
  plain.jacobian = without_cancellation(graph, jacobian(graph, equations, n));
  plain.observations = joined(without_cancellation(graph, observations), plain.observations);
  if (way.is_stiff) plain.stiff_jacobian = time_derivatives(graph, plain.equations);
  LogFormulas logs = in_logarithms(graph, model, plain);
  f.equations = logs.equations;
  const auto first = logs.observations.begin();
  f.auxiliaries.assign(first, first + std::ssize(model.auxiliaries));
  f.watched.assign(first + std::ssize(model.auxiliaries), first + outputs);
  logs.observations.erase(first, first + outputs);
  add_surface_functions(f, logs);
  f.image = image_by_matrix(graph, logs.jacobian, n);
  if (way.is_stiff) add_sparse_jacobian(f, &logs);
  if (!f.is_flow && n <= 3) f.jacobian_scalar = {determinant(graph, logs.jacobian, n)};
  if (f.is_flow) {
    f.jacobian_scalar = {graph.constant(0)};
    for (int i = 0; i < n; ++i) {
      f.jacobian_scalar[0] = graph.add(f.jacobian_scalar[0], logs.jacobian[i * n + i]);
    }
  }
  return f;
}

double operation_count(const Graph& graph, const std::vector<NodeId>& roots) {
  double count = 0;
  for (const NodeId id : graph.needed_by(roots)) {
    const Op op = graph[id].op;
    if (arity(op) == 0 || !graph.depends(id, on_variable | on_time | on_tangent)) continue;
    const bool divides = op == Op::divide || op == Op::sqrt || op == Op::mod;
    count += inlined_length(op) > 0  ? inlined_length(op)
             : is_transcendental(op) ? 150
             : divides               ? 10
                                     : 1;
  }
  return count;
}

}  // namespace orbitscan
