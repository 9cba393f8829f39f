#include "engine/model/late_drive.hpp"

#include <algorithm>

#include "engine/model/time_terms.hpp"

namespace orbitscan {
namespace {

/// The stretches of time end at the powers of 4 between these, about 1e-15 and 1e30.
constexpr int earliest_stretch = -25;
constexpr int latest_stretch = 50;
/// The start of the first stretch in which nothing moves is found to one part in 2 to this power.
constexpr int start_halvings = 8;
/// Relative: a change that is only rounding error, in the bounds of a term of many operations.
constexpr double no_change = 1e-13;

double stretch_end(int index) { return index < earliest_stretch ? 0 : std::ldexp(1.0, 2 * index); }

/// Whether a tiny `operand` stays tiny in the result.
bool is_linear_in(Op op, int operand) {
  return op == Op::negate || op == Op::add || op == Op::subtract || op == Op::multiply ||
         (op == Op::divide && operand == 0);
}

}  // namespace

struct LateDriveTest::Parts {
  explicit Parts(const Model& model) : graph(model.graph), equations(model.dynamics()) {
    std::erase_if(equations, [this](NodeId id) { return !graph.depends(id, on_time); });
    const std::vector<NodeId> order = graph.needed_by(equations);
    for (int place = 0; place < std::ssize(order); ++place) {
      const NodeId id = order[place];
      const bool is_term = !graph.depends(id, on_variable);
      term_of.push_back(is_term ? static_cast<int>(terms.size()) : -1);
      if (is_term) terms.push_back(id);
      const Op op = graph[id].op;
      if (!graph.depends(id, on_time) || (op != Op::sin && op != Op::cos && op != Op::mod))
        continue;
      const Periodicity wave = periodicity_of(graph, {id});
      for (const NodeId period : wave.is_periodic ? wave.periods : std::vector<NodeId>()) {
        waves[place].push_back(static_cast<int>(periods.size()));
        periods.push_back(period);
      }
    }
  }

  Graph graph;
  std::vector<NodeId> equations;
  std::vector<NodeId> terms;
  std::vector<NodeId> periods;
  std::vector<int> term_of;
  std::map<int, std::vector<int>> waves;
};

LateDriveTest::LateDriveTest(const Model& model) : LateDriveTest(Parts(model)) {}

LateDriveTest::LateDriveTest(const Parts& parts)
    : program_(parts.graph, parts.equations),
      term_of_(parts.term_of),
      waves_(parts.waves),
      terms_(parts.graph, parts.terms),
      term_bounds_(parts.graph, parts.terms),
      periods_(parts.graph, parts.periods) {}

bool LateDriveTest::has_only_waves(Interval time, std::span<const double> peaks,
                                   std::vector<double>& periods) {
  const std::vector<Interval>& bounds = term_bounds_(parameters_, {}, time);
  const std::vector<Node>& nodes = program_.nodes;
  std::vector<bool> vanishes(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const auto [a, b, c] = nodes[i].operands;
    if (const int term = term_of_[i]; term >= 0 && std::isfinite(peaks[term])) {
      const double size = std::max(-bounds[term].low, bounds[term].high);
      vanishes[i] = (nodes[i].depends & on_time) == 0
                        ? peaks[term] == 0
                        : size <= no_change * peaks[term] + std::numeric_limits<double>::min();
    }
    if (nodes[i].op == Op::multiply && term_of_[i] < 0) vanishes[i] = vanishes[a] || vanishes[b];
    if (nodes[i].op == Op::divide && term_of_[i] < 0) vanishes[i] = vanishes[a];
  }

  // Goes down from the equations, through all that may still move.
  enum Need : std::uint8_t { not_needed, beside_its_peak, beside_itself };
  std::vector<Need> needs(nodes.size(), not_needed);
  for (const int output : program_.outputs) needs[output] = beside_its_peak;
  for (auto i = static_cast<int>(nodes.size()); i-- > 0;) {
    const Node& node = nodes[i];
    if (needs[i] == not_needed || (node.depends & on_time) == 0) continue;
    if (needs[i] == beside_its_peak && vanishes[i]) continue;
    if (const int term = term_of_[i]; term >= 0 && bounds[term].is_finite()) {
      const double size =
          std::max(std::abs(bounds[term].middle()),
                   needs[i] == beside_its_peak && std::isfinite(peaks[term]) ? peaks[term] : 0);
      if (bounds[term].width() <= no_change * size + std::numeric_limits<double>::min()) continue;
    }
    if (node.op == Op::time) return false;
    if (const auto wave = waves_.find(i); wave != waves_.end()) {
      for (const int period : wave->second) periods.push_back(periods_({parameters_})[period]);
      continue;
    }
    const int condition = node.op == Op::select ? term_of_[node.operands[0]] : -1;
    const bool is_chosen = condition >= 0 && bounds[condition].width() == 0;
    for (int k = 0; k < arity(node.op); ++k) {
      if (is_chosen && k != (bounds[condition].low != 0 ? 1 : 2)) continue;
      Need& need = needs[node.operands[k]];
      need = std::max(need, is_linear_in(node.op, k) || (node.op == Op::select && k > 0)
                                ? needs[i]
                                : beside_itself);
    }
  }
  return true;
}

LateDrive LateDriveTest::operator()(std::span<const double> parameters) {
  parameters_ = parameters;
  // [stretch][term]: the largest size that was seen up to its end.
  std::vector<std::vector<double>> peaks;
  for (int index = earliest_stretch - 1; index <= latest_stretch; ++index) {
    std::vector<double> sizes = terms_({parameters, {}, stretch_end(index)});
    for (std::size_t k = 0; k < sizes.size(); ++k)
      sizes[k] = std::fmax(std::abs(sizes[k]), peaks.empty() ? 0 : peaks.back()[k]);
    peaks.push_back(std::move(sizes));
  }
  LateDrive late;
  std::vector<double> unused;
  for (int index = latest_stretch; index >= earliest_stretch; --index, peaks.pop_back()) {
    Interval open{stretch_end(index - 1), stretch_end(index)};
    const bool is_last = index == latest_stretch;
    if (has_only_waves(open, peaks.back(), is_last ? late.periods : unused)) {
      late.from = open.low;
      continue;
    }
    if (is_last) return {};
    for (int halving = 0; halving < start_halvings; ++halving) {
      const bool is_over =
          has_only_waves({open.middle(), stretch_end(index)}, peaks.back(), unused);
      (is_over ? open.high : open.low) = open.middle();
    }
    late.from = open.high;
    break;
  }
  return late;
}

}  // namespace orbitscan
