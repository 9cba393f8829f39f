// Bifurcation points and curves, as a table and as JSON.
#include <cmath>

#include "drivers/steady_report.hpp"
#include "drivers/tables.hpp"
#include "engine/steady/diagram_layout.hpp"

namespace orbitscan {
namespace {

std::string name_of(Bifurcation kind) {
  return std::string(bifurcation_names[static_cast<std::size_t>(kind)]);
}

Json path_json(const Path& path, const TextRow& parameters, const TextRow& variables) {
  const auto columns = [&](const TextRow& names, const auto& rows, auto member) {
    Json::Members members;
    for (long i = 0; i < (rows[0].*member).size(); ++i) {
      members.emplace_back(names[i],
                           array_of(rows, [&](const auto& row) { return (row.*member)[i]; }));
    }
    return Json::object(members);
  };
  Json::Members members{{"kind", name_of(path.kind)},
                        {"period", path.period},
                        {"parameters", columns(parameters, path.places, &Site::parameters)},
                        {"state", columns(variables, path.places, &Site::state)},
                        {"stable", array_of(path.stable, [](bool stable) { return stable; })}};
  if (path.cycles.empty()) return Json::object(members);
  const auto list = [&](auto convert) { return array_of(path.cycles, convert); };
  members.insert(
      members.end(),
      {{"cycle_time", list([](const CycleShape& cycle) { return cycle.time; })},
       {"minimum", columns(variables, path.cycles, &CycleShape::minimum)},
       {"maximum", columns(variables, path.cycles, &CycleShape::maximum)},
       {"multipliers", list([](const CycleShape& cycle) { return pairs_json(cycle.multipliers); })},
       {"exponents",
        list([](const CycleShape& cycle) { return array_of(cycle.exponents, std::identity()); })}});
  return Json::object(members);
}

/// One line for a curve, or for a branch of a flow's cycles.
std::string path_text(const Path& path, const TextRow& parameters) {
  const auto end_text = [&](const Site& site) {
    return values_text(parameters, {site.parameters.data(), parameters.size()}, 6);
  };
  std::string text = concat(name_of(path.kind), is_branch(path.kind) ? " branch" : " curve",
                            path.period > 1 ? concat(" of period ", path.period) : "", " from ",
                            end_text(path.places.front()), " to ", end_text(path.places.back()));
  if (path.kind != Bifurcation::limit_cycle) return text + '\n';
  const auto [least, most] = std::ranges::minmax_element(path.cycles, {}, &CycleShape::time);
  const auto stable = std::ranges::count(path.stable, true);
  return concat(
      text, ", cycle time ", to_text(least->time, 6),
      to_text(least->time, 6) == to_text(most->time, 6) ? "" : " to " + to_text(most->time, 6),
      stable == 0                         ? ", not stable"
      : stable == std::ssize(path.stable) ? ", stable"
                                          : ", stable in part",
      '\n');
}

void add_details(TextRow& row, const Event& event) {
  if (event.cycle) {
    row.insert(row.end(), {"", std::string(event.criticality),
                           concat("cycle time ", to_text(event.cycle->time, 9))});
    if (!event.approaches.empty()) row.back() += concat(" and rising, at this ", event.approaches);
  } else if (!std::isnan(event.coefficient) || !event.criticality.empty()) {
    row.insert(row.end(), {to_text(event.coefficient, 8), std::string(event.criticality)});
  }
  if (!std::isnan(event.rotation))
    row.push_back(concat(event.kind == Bifurcation::hopf ? "frequency " : "angle ",
                         to_text(event.rotation, 9)));
}

}  // namespace

std::string bifurcations_text(const SteadyJob& job, const Diagram& diagram) {
  const TextRow parameters = axis_names(job);
  const bool shows_period =
      job.period > 1 ||
      std::ranges::any_of(diagram.events, [](const Event& event) { return event.period > 1; });
  std::string text;
  for (const Path& path : diagram.paths) {
    if (path.kind != Bifurcation::branch) text += path_text(path, parameters);
  }
  if (parameters.size() == 1) {
    text += concat(diagram.paths.size(), diagram.paths.size() == 1 ? " branch, " : " branches, ",
                   count_text(std::ssize(diagram.events), "bifurcation"), '\n');
  }
  if (diagram.events.empty()) return text.empty() ? "no bifurcation curves\n" : text;

  std::vector<TextRow> rows{{"kind"}};
  for (const TextRow& names : {parameters, state_names(job.study.model)}) {
    rows[0].insert(rows[0].end(), names.begin(), names.end());
  }
  if (shows_period) rows[0].emplace_back("period");
  if (parameters.size() == 1) rows[0].emplace_back("coefficient");
  for (const Event& event : diagram.events) {
    TextRow& row = rows.emplace_back(TextRow{name_of(event.kind)});
    add_cells(row, event.place.parameters, 11);
    add_cells(row, event.place.state, 7);
    if (shows_period) row.push_back(std::to_string(event.period));
    add_details(row, event);
  }
  return concat(text, '\n', table_text(rows));
}

Json bifurcations_json(const SteadyJob& job, const Diagram& diagram) {
  const TextRow parameters = axis_names(job);
  const TextRow variables = job.study.model.variable_names();
  const auto event_json = [&](const Event& event) {
    Json::Members members{{"kind", name_of(event.kind)},
                          {"parameters", named(parameters, event.place.parameters)},
                          {"state", named(variables, event.place.state)},
                          {"period", event.period},
                          {"coefficient", event.coefficient},
                          {"eigenvalues", pairs_json(event.eigenvalues)}};
    if (!event.criticality.empty()) {
      members.emplace_back("criticality", std::string(event.criticality));
    }
    if (!std::isnan(event.rotation)) {
      members.emplace_back(event.kind == Bifurcation::hopf ? "frequency" : "angle", event.rotation);
    }
    if (event.cycle) {
      members.insert(members.end(), {{"cycle_time", event.cycle->time},
                                     {"minimum", named(variables, event.cycle->minimum)},
                                     {"maximum", named(variables, event.cycle->maximum)}});
    }
    if (!event.approaches.empty())
      members.emplace_back("approaches", std::string(event.approaches));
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
       {"stalls", array_of(diagram.stalls, stall_json)},
       {"isolated", !diagram.has_continuum}});
}

}  // namespace orbitscan
