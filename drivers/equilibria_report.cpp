// Equilibria, as a table and as JSON.
#include <algorithm>
#include <cmath>

#include "drivers/steady_report.hpp"
#include "drivers/tables.hpp"

namespace orbitscan {
namespace {

std::string name_of(Stability type) {
  return std::string(stability_names[static_cast<std::size_t>(type)]);
}
std::string eigenvalues_text(const Eigenvalues& values) {
  TextRow parts;
  for (const Complex z : values) {
    if (z.imag() >= 0 || std::isnan(z.imag())) {
      parts.push_back(to_text(z.real() + 0.0, 6) +
                      (z.imag() > 0 ? concat(" +- ", to_text(z.imag(), 6), 'i') : ""));
    }
  }
  if (parts.size() > 4) parts = {parts[0], parts[1], parts[2], ".."};
  return join(parts, ", ");
}

std::string step_text(const Equilibrium& equilibrium, const StepAnalysis& steps,
                      const TextRow& names) {
  TextRow ranges;
  for (const auto& [from, to, type] : steps.ranges) {
    ranges.push_back(name_of(type) + (std::isfinite(to) ? " up to " + to_text(to, 9) : " beyond"));
  }
  const Vector& state = equilibrium.points[0];
  return concat("  ", values_text(names, {state.data(), static_cast<std::size_t>(state.size())}, 6),
                ": ", join(ranges, ", "), '\n');
}

}  // namespace

std::string equilibria_text(const SteadyJob& job, const Equilibria& equilibria) {
  const Model& model = job.study.model;
  const bool is_map = !model.is_flow;
  const std::string noun = job.period > 1 ? concat("cycles of period ", job.period)
                           : is_map       ? "fixed points"
                                          : "equilibria";
  if (equilibria.found.empty()) {
    return concat("no ", noun, " in ", quote(job.box_text()), '\n');
  }
  const bool has_steps = std::ranges::any_of(equilibria.found, &Equilibrium::is_flow_sink);
  std::vector<TextRow> rows{state_names(model)};
  rows[0].insert(rows[0].end(), {"type", is_map ? "multipliers" : "eigenvalues"});
  if (has_steps) rows[0].insert(rows[0].end(), {"critical step", "lost by"});
  std::string ranges;
  for (const Equilibrium& equilibrium : equilibria.found) {
    TextRow& row = rows.emplace_back();
    add_cells(row, equilibrium.points[0], 10);
    row.insert(row.end(), {name_of(equilibrium.type), eigenvalues_text(equilibrium.eigenvalues)});
    if (const auto& steps = equilibrium.steps; steps && equilibrium.is_flow_sink) {
      row.insert(row.end(), {to_text(steps->critical, 9), std::string(steps->lost_by)});
      ranges += step_text(equilibrium, *steps, model.variable_names());
    }
    for (std::size_t k = 1; k < equilibrium.points.size(); ++k) {
      add_cells(rows.emplace_back(), equilibrium.points[k], 10);
    }
  }
  if (!has_steps) return table_text(rows);
  const Scheme scheme = job.study.scheme == Scheme::none ? Scheme::euler : job.study.scheme;
  return concat(table_text(rows), "\nthe flow's sinks in the ", name_of(scheme),
                " map, by step size:\n", ranges);
}

Json equilibria_json(const SteadyJob& job, const Equilibria& equilibria) {
  const TextRow names = job.study.model.variable_names();
  const auto state = [&](const Vector& x) { return named(names, x); };
  const auto item = [&](const Equilibrium& e) {
    Json::Members members{{"state", state(e.points[0])},
                          {"eigenvalues", pairs_json(e.eigenvalues)},
                          {"type", name_of(e.type)},
                          {"period", job.period}};
    if (job.period > 1) members.emplace_back("points", array_of(e.points, state));
    if (!e.flow_eigenvalues.empty()) {
      members.emplace_back("flow_eigenvalues", pairs_json(e.flow_eigenvalues));
    }
    if (!e.steps) return Json::object(members);
    if (e.is_flow_sink) {
      members.insert(members.end(), {{"critical_step", e.steps->critical},
                                     {"lost_by", std::string(e.steps->lost_by)}});
    }
    members.emplace_back(
        "step_ranges", array_of(e.steps->ranges, [](const StepRange& range) {
          return Json::object(
              {{"from", range.from}, {"to", range.to}, {"type", name_of(range.type)}});
        }));
    return Json::object(members);
  };
  return Json::object(
      {{"equilibria", array_of(equilibria.found, item)},
       {"box", job.box_text()},
       {"coverage", std::string(coverage_names[static_cast<std::size_t>(equilibria.coverage)])},
       {"isolated", !equilibria.has_continuum}});
}

}  // namespace orbitscan
