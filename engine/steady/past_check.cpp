#include "engine/steady/past_check.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/analysis/delay_roots.hpp"
#include "engine/classify/pasts.hpp"
#include "engine/model/chebyshev.hpp"

namespace orbitscan {
namespace {

constexpr long outputs_per_past = 3;
/// Relative: the tail that is wanted of a cycle, and the most that it may have.
constexpr double wanted_tail = 3e-5;
constexpr double most_tail = 1e-3;
/// Of the frequency that the nodes resolve to nine digits: up to this they still have about four.
constexpr double frequency_slack = 1.25;
constexpr double frequency_allowance = 5;

class Checker {
 public:
  Checker(const SteadyJob& job, int modes)
      : job_(job),
        model_(job.equations()),
        nodes_(model_.pasts[0].count),
        modes_(modes),
        linearize_(model_),
        spans_(model_.graph, span_formulas()) {}

  /// The nodes to try, or 0 if the present ones resolve the site.
  int check(const Site& site, CycleShape* cycle) {
    const std::vector<double> parameters = parameters_at(site);
    const double span = std::ranges::max(spans_({parameters}));
    const int nodes =
        cycle != nullptr ? check_cycle(*cycle, span) : check_rest(site, parameters, span);
    wanted.for_answers = std::max(wanted.for_answers, nodes);
    return nodes;
  }

  Eigenvalues roots_at(const Site& site) {
    const std::span<const double> state(site.state.data(), site.state.size());
    return leading_roots(linearize_({parameters_at(site), state}), modes_).leading;
  }

  NodesWanted wanted;

 private:
  [[nodiscard]] std::vector<double> parameters_at(const Site& site) const {
    std::vector<double> parameters = model_.parameter_values();
    for (long k = 0; k < site.parameters.size(); ++k)
      parameters[job_.study.axes[k].target.index] = site.parameters[k];
    return parameters;
  }

  [[nodiscard]] std::vector<NodeId> span_formulas() const {
    std::vector<NodeId> formulas;
    for (const Past& past : model_.pasts) formulas.push_back(past.span);
    return formulas;
  }

  int check_rest(const Site& site, std::span<const double> parameters, double span) {
    const std::span<const double> state(site.state.data(), site.state.size());
    const double frequency = highest_frequency(linearize_({parameters, state}), 0) * span;
    const int nodes = rounded_nodes(degree_for_frequency(frequency));
    wanted.for_digits = std::max(wanted.for_digits, nodes);
    return frequency <= frequency_slack * resolved_frequency(nodes_) + frequency_allowance ? 0
                                                                                           : nodes;
  }

  int check_cycle(CycleShape& cycle, double span) {
    const long own = cycle.minimum.size() - outputs_per_past * std::ssize(model_.pasts);
    const Vector sizes = cycle.minimum.cwiseAbs().cwiseMax(cycle.maximum.cwiseAbs());
    double tail = 0;
    for (long k = own; k < sizes.size(); k += outputs_per_past) {
      if (sizes[k] > 0) tail = std::max(tail, std::max(sizes[k + 1], sizes[k + 2]) / sizes[k]);
    }
    cycle.minimum.conservativeResize(own);
    cycle.maximum.conservativeResize(own);
    cycle.multipliers.resize(modes_, missing);
    cycle.exponents.resize(modes_, missing);
    for (int k = 0; k < modes_; ++k) {
      if (cycle.exponents[k] * span < -threshold::slowest_node_decay)
        cycle.multipliers[k] = cycle.exponents[k] = missing;
    }
    wanted.for_digits = std::max(wanted.for_digits, nodes_to_reach(wanted_tail, tail, nodes_));
    return tail <= most_tail ? 0 : nodes_to_reach(most_tail / 3, tail, nodes_);
  }

  const SteadyJob& job_;
  const Model& model_;
  int nodes_;
  int modes_;
  DelayLinearizer linearize_;
  Interpreter spans_;
};

/// The resolved pieces of a path, and a stall for each piece that is not.
void cut_path(Path path, Checker& checker, Diagram& diagram) {
  Path piece{path.kind, path.period};
  const auto end_piece = [&] {
    if (piece.places.size() > 1) diagram.paths.push_back(piece);
    piece = {path.kind, path.period};
  };
  int most = 0;  // in the present gap
  for (std::size_t k = 0; k < path.places.size(); ++k) {
    CycleShape* cycle = path.cycles.empty() ? nullptr : &path.cycles[k];
    if (const int nodes = checker.check(path.places[k], cycle); nodes > 0) {
      end_piece();
      if (most == 0) diagram.stalls.push_back({path.kind, path.places[k], ""});
      most = std::max(most, nodes);
      diagram.stalls.back().reason = concat(
          "the nodes do not resolve its past, so a part of it is left out. Try --nodes ", most);
      continue;
    }
    most = 0;
    piece.places.push_back(path.places[k]);
    piece.stable.push_back(path.stable[k]);
    if (cycle != nullptr) piece.cycles.push_back(*cycle);
  }
  end_piece();
}

}  // namespace

Vector with_tails(const Model& model, const Vector& state, const Vector& outputs) {
  if (!model.is_flow) return outputs;
  Vector all = Vector::Zero(outputs.size() + outputs_per_past * std::ssize(model.pasts));
  all.head(outputs.size()) = outputs;
  long next = outputs.size();
  for (const Past& past : model.pasts) {
    const Chebyshev polynomial(past.count);
    all[next++] = state[past.variable];
    for (const bool is_last : {false, true}) {
      for (int j = past.is_relative ? 1 : 0; j <= past.count; ++j)
        all[next] +=
            polynomial.tail_weight(j, is_last) * state[j == 0 ? past.variable : past.first + j - 1];
      ++next;
    }
  }
  return all;
}

NodesWanted cut_unresolved(const SteadyJob& job, int modes, Diagram& diagram) {
  Checker checker(job, modes);
  for (Path& path : std::exchange(diagram.paths, {})) cut_path(std::move(path), checker, diagram);
  std::vector<Event> kept;
  for (Event& event : diagram.events) {
    if (checker.check(event.place, event.cycle ? &*event.cycle : nullptr) > 0) continue;
    if (event.cycle) event.eigenvalues = event.cycle->multipliers;
    if (!event.cycle) event.eigenvalues = checker.roots_at(event.place);
    kept.push_back(std::move(event));
  }
  diagram.events = std::move(kept);
  return checker.wanted;
}

}  // namespace orbitscan
