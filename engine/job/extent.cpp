#include "engine/job/extent.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/limits.hpp"
#include "engine/model/noise.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

constexpr double most_settings = 1e5;

}  // namespace

std::vector<int> parameters_in(const Graph& graph, NodeId formula) {
  std::vector<int> used;
  for (const NodeId id : graph.needed_by({formula})) {
    if (graph[id].op == Op::parameter) used.push_back(graph[id].index);
  }
  return used;
}

void for_each_setting(const Study& study, const Model& model, NodeId formula,
                      const std::function<void(std::span<const double>)>& visit) {
  const std::vector<int> used = parameters_in(model.graph, formula);
  const auto is_used = [&](Target target) {
    return !target.is_start && std::ranges::count(used, target.index) > 0;
  };
  std::vector<const Axis*> axes;
  std::vector<std::int64_t> counts;
  for (const Axis& axis : study.axes) {
    if (!is_used(axis.target)) continue;
    axes.push_back(&axis);
    counts.push_back(axis.count);
  }
  const PointTable& table = study.points;
  const std::int64_t rows = std::ranges::any_of(table.columns, is_used) ? table.rows() : 1;
  const auto settings = [&] {
    auto product = static_cast<double>(rows);
    for (const std::int64_t count : counts) product *= static_cast<double>(count);
    return product;
  };
  while (settings() > most_settings && !counts.empty() && std::ranges::max(counts) > 2) {
    std::int64_t& largest = *std::ranges::max_element(counts);
    largest = (largest + 1) / 2;
  }
  std::vector<double> parameters = model.parameter_values();
  for (std::int64_t index = 0; static_cast<double>(index) < settings(); ++index) {
    for (std::size_t k = 0; k < table.columns.size(); ++k) {
      if (is_used(table.columns[k]))
        parameters[table.columns[k].index] = table.values[index % rows * table.columns.size() + k];
    }
    std::int64_t rest = index / rows;
    for (std::size_t k = 0; k < axes.size(); rest /= counts[k++]) {
      const std::int64_t taken = rest % counts[k];
      const std::int64_t place = taken == counts[k] - 1 ? axes[k]->count - 1
                                 : taken <= 1           ? taken
                                              : taken * (axes[k]->count - 1) / (counts[k] - 1);
      parameters[axes[k]->target.index] = axes[k]->value(place);
    }
    visit(parameters);
  }
}

bool may_be_noisy(const Study& study) {
  std::vector<double> parameters = study.model.parameter_values();
  for (int i = 0; i < std::ssize(parameters); ++i) {
    if (study.varies({false, i})) parameters[i] = missing;
  }
  return is_noisy_at(study.model, parameters);
}

void check_seeds(const Study& study) {
  Model model = study.model;
  if (model.seed < 0) return;
  const NodeId seed = model.graph.input(Op::parameter, model.seed);
  for_each_setting(study, model, seed, [&](std::span<const double> parameters) {
    const double value = parameters[model.seed];
    if (value == std::floor(value) && value >= 0 && value <= limits::largest_seed) return;
    throw InputError("a seed is a whole number from 0 to ", limits::largest_seed, ", and not ",
                     value, ". For ten replicates write --vary ", model.parameters[model.seed].name,
                     "=1:10:10");
  });
}

}  // namespace orbitscan
