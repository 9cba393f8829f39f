#include "drivers/steady_report.hpp"

#include <algorithm>

#include "engine/steady/bifurcations.hpp"

namespace orbitscan {
namespace {

using TextRow = std::vector<std::string>;

std::string name_of(Stability type) {
  return std::string(stability_names[static_cast<std::size_t>(type)]);
}
std::string name_of(Bifurcation kind) {
  return std::string(bifurcation_names[static_cast<std::size_t>(kind)]);
}

std::string table_text(const std::vector<TextRow>& rows) {
  std::vector<std::size_t> widths;
  for (const TextRow& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) widths[k] = std::max(widths[k], row[k].size());
  }
  std::string text;
  for (const TextRow& row : rows) {
    std::string line;
    for (std::size_t k = 0; k < row.size(); ++k)
      line += row[k] + std::string(widths[k] + 2 - row[k].size(), ' ');
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

/// At most six columns of them; JSON has all.
constexpr std::size_t most_columns = 6;

TextRow state_names(const Model& model) {
  TextRow names = model.output_names();
  names.resize(std::min(model.variables.size(), most_columns));
  return names;
}

void add_cells(TextRow& row, const Vector& values, int digits) {
  for (std::size_t i = 0; i < std::min<std::size_t>(values.size(), most_columns); ++i)
    row.push_back(to_text(values[static_cast<long>(i)] + 0.0, digits));
}

std::string eigenvalues_text(const Eigenvalues& values) {
  TextRow parts;
  for (const Complex z : values) {
    if (z.imag() >= 0 || std::isnan(z.imag()))
      parts.push_back(to_text(z.real() + 0.0, 6) +
                      (z.imag() > 0 ? concat(" +- ", to_text(z.imag(), 6), 'i') : ""));
  }
  if (parts.size() > 4) parts = {parts[0], parts[1], parts[2], ".."};
  return join(parts, ", ");
}

Json named(const TextRow& names, const Vector& values) {
  Json::Members members;
  for (long i = 0; i < values.size(); ++i) members.emplace_back(names[i], values[i] + 0.0);
  return Json::object(members);
}

template <class List, class Convert>
Json array_of(const List& list, Convert convert) {
  std::vector<Json> items;
  items.reserve(list.size());
  for (const auto& item : list) items.push_back(convert(item));
  return Json::array(items);
}

Json pairs_json(const Eigenvalues& values) {
  return array_of(values, [](Complex z) { return Json::array({z.real() + 0.0, z.imag() + 0.0}); });
}

std::string step_text(const Equilibrium& equilibrium, const StepAnalysis& steps,
                      const TextRow& names) {
  TextRow ranges;
  for (const auto& [from, to, type] : steps.ranges)
    ranges.push_back(name_of(type) + (std::isfinite(to) ? " up to " + to_text(to, 9) : " beyond"));
  const Vector& state = equilibrium.points[0];
  return concat("  ", values_text(names, {state.data(), static_cast<std::size_t>(state.size())}, 6),
                ": ", join(ranges, ", "), '\n');
}

Json path_json(const Path& path, const TextRow& parameters, const TextRow& variables) {
  const auto columns = [&](const TextRow& names, Vector Site::*member) {
    Json::Members members;
    for (long i = 0; i < (path.places[0].*member).size(); ++i) {
      members.emplace_back(
          names[i], array_of(path.places, [&](const Site& site) { return (site.*member)[i]; }));
    }
    return Json::object(members);
  };
  return Json::object({{"kind", name_of(path.kind)},
                       {"period", path.period},
                       {"parameters", columns(parameters, &Site::parameters)},
                       {"state", columns(variables, &Site::state)},
                       {"stable", array_of(path.stable, [](bool stable) { return stable; })}});
}

}  // namespace

std::string equilibria_text(const SteadyJob& job, const Equilibria& equilibria) {
  const Model& model = job.study.model;
  const bool is_map = model.kind == Model::Kind::map;
  const std::string noun = job.period > 1 ? concat("cycles of period ", job.period)
                           : is_map       ? "fixed points"
                                          : "equilibria";
  if (equilibria.found.empty())
    return concat("no ", noun, " in ", quote(job.options[0].second), '\n');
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
      ranges += step_text(equilibrium, *steps, model.output_names());
    }
    for (std::size_t k = 1; k < equilibrium.points.size(); ++k)
      add_cells(rows.emplace_back(), equilibrium.points[k], 10);
  }
  if (!has_steps) return table_text(rows);
  const Scheme scheme = job.study.scheme == Scheme::none ? Scheme::euler : job.study.scheme;
  return concat(table_text(rows), "\nthe flow's sinks in the ", name_of(scheme),
                " map, by step size:\n", ranges);
}

Json equilibria_json(const SteadyJob& job, const Equilibria& equilibria) {
  const TextRow names = job.study.model.output_names();
  const auto state = [&](const Vector& x) { return named(names, x); };
  const auto item = [&](const Equilibrium& e) {
    Json::Members members{{"state", state(e.points[0])},
                          {"eigenvalues", pairs_json(e.eigenvalues)},
                          {"type", name_of(e.type)},
                          {"period", job.period}};
    if (job.period > 1) members.emplace_back("points", array_of(e.points, state));
    if (!e.flow_eigenvalues.empty())
      members.emplace_back("flow_eigenvalues", pairs_json(e.flow_eigenvalues));
    if (!e.steps) return Json::object(members);
    if (e.is_flow_sink)
      members.insert(members.end(), {{"critical_step", e.steps->critical},
                                     {"lost_by", std::string(e.steps->lost_by)}});
    members.emplace_back(
        "step_ranges", array_of(e.steps->ranges, [](const StepRange& range) {
          return Json::object(
              {{"from", range.from}, {"to", range.to}, {"type", name_of(range.type)}});
        }));
    return Json::object(members);
  };
  return Json::object(
      {{"equilibria", array_of(equilibria.found, item)},
       {"box", job.options[0].second},
       {"coverage", std::string(coverage_names[static_cast<std::size_t>(equilibria.coverage)])},
       {"isolated", !equilibria.has_continuum}});
}

std::string bifurcations_text(const SteadyJob& job, const Diagram& diagram) {
  const TextRow parameters = axis_names(job);
  const bool shows_period = job.period > 1;
  std::string text;
  for (const Path& path : diagram.paths) {
    if (path.kind == Bifurcation::branch) continue;
    const auto end_text = [&](const Site& site) {
      return values_text(parameters, {site.parameters.data(), 2}, 6);
    };
    text += concat(name_of(path.kind), " curve",
                   path.period > 1 ? concat(" of period ", path.period) : "", " from ",
                   end_text(path.places.front()), " to ", end_text(path.places.back()), '\n');
  }
  if (parameters.size() == 1)
    text += concat(diagram.paths.size(), diagram.paths.size() == 1 ? " branch, " : " branches, ",
                   count_text(std::ssize(diagram.events), "bifurcation"), '\n');
  if (diagram.events.empty()) return text.empty() ? "no bifurcation curves\n" : text;

  std::vector<TextRow> rows{{"kind"}};
  for (const TextRow& names : {parameters, state_names(job.study.model)})
    rows[0].insert(rows[0].end(), names.begin(), names.end());
  if (shows_period) rows[0].emplace_back("period");
  if (parameters.size() == 1) rows[0].emplace_back("coefficient");
  for (const Event& event : diagram.events) {
    TextRow& row = rows.emplace_back(TextRow{name_of(event.kind)});
    add_cells(row, event.place.parameters, 11);
    add_cells(row, event.place.state, 7);
    if (shows_period) row.push_back(std::to_string(event.period));
    if (std::isnan(event.coefficient)) continue;
    row.push_back(to_text(event.coefficient, 8));
    row.emplace_back(event.criticality);
    if (!std::isnan(event.rotation))
      row.push_back(concat(event.kind == Bifurcation::hopf ? "frequency " : "angle ",
                           to_text(event.rotation, 9)));
  }
  return concat(text, '\n', table_text(rows));
}

Json bifurcations_json(const SteadyJob& job, const Diagram& diagram) {
  const TextRow parameters = axis_names(job);
  const TextRow variables = job.study.model.output_names();
  const auto event_json = [&](const Event& event) {
    Json::Members members{{"kind", name_of(event.kind)},
                          {"parameters", named(parameters, event.place.parameters)},
                          {"state", named(variables, event.place.state)},
                          {"period", event.period},
                          {"coefficient", event.coefficient},
                          {"eigenvalues", pairs_json(event.eigenvalues)}};
    if (!event.criticality.empty())
      members.emplace_back("criticality", std::string(event.criticality));
    if (!std::isnan(event.rotation))
      members.emplace_back(event.kind == Bifurcation::hopf ? "frequency" : "angle", event.rotation);
    return Json::object(members);
  };
  const auto stall_json = [&](const Stall& stall) {
    return Json::object({{"kind", name_of(stall.kind)},
                         {"parameters", named(parameters, stall.place.parameters)},
                         {"state", named(variables, stall.place.state)},
                         {"reason", stall.reason}});
  };
  return Json::object(
      {{"bifurcations", array_of(diagram.events, event_json)},
       {parameters.size() == 1 ? "branches" : "curves",
        array_of(diagram.paths,
                 [&](const Path& path) { return path_json(path, parameters, variables); })},
       {"stalls", array_of(diagram.stalls, stall_json)}});
}

}  // namespace orbitscan
