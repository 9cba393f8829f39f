#include "engine/continuation/bifurcation_curves.hpp"

#include <algorithm>

#include "engine/continuation/branches.hpp"
#include "engine/continuation/critical_curve.hpp"
#include "engine/continuation/tolerances.hpp"

namespace orbitscan {
namespace {

/// Along each line, equilibria are searched for at so many values.
constexpr int slices_on_a_line = 7;

/// Each with the parameter that its line ran along.
std::vector<std::pair<Event, int>> bifurcations_on_lines(const Model& model,
                                                         const std::array<int, 2>& free,
                                                         const std::array<Span, 2>& spans,
                                                         const EquilibriumSearch& search,
                                                         int max_period, Diagram& diagram) {
  std::vector<std::pair<Event, int>> events;
  for (const int along : {0, 1}) {
    const Span& across = spans[1 - along];
    Span span = spans[along];
    span.slices = slices_on_a_line;
    System system(model, {free[along]});
    for (int line = 0; line < across.slices; ++line) {
      const double fixed = across.at(continuation::first_line +
                                     continuation::span_of_lines * line / (across.slices - 1));
      system.parameters[free[1 - along]] = fixed;
      Diagram found = follow_branches(system, span, search, max_period);
      diagram.seeds_may_be_missing = diagram.seeds_may_be_missing || found.seeds_may_be_missing;
      diagram.has_continuum = diagram.has_continuum || found.has_continuum;
      for (Event& event : found.events) {
        if (is_edge_effect(event, span.share_of(event.place.parameters[0]))) continue;
        Vector both = Vector::Constant(2, fixed);
        both[along] = event.place.parameters[0];
        event.place.parameters = both;
        if (event.kind == Bifurcation::branch_point || event.kind == Bifurcation::border_collision)
          continue;
        events.emplace_back(std::move(event), along);
      }
    }
  }
  return events;
}

}  // namespace

Diagram follow_curves(const Model& model, const std::array<int, 2>& free,
                      const std::array<Span, 2>& spans, const EquilibriumSearch& search,
                      int max_period) {
  Diagram diagram;
  const auto seeds = bifurcations_on_lines(model, free, spans, search, max_period, diagram);
  std::vector<Vector> states;
  for (const auto& [seed, along] : seeds) states.push_back(seed.place.state);
  System system(model, {free.begin(), free.end()});
  const Window window(system, {spans.begin(), spans.end()}, search.box,
                      typical_sizes(states, system.n));

  std::vector<std::vector<CurvePoint>> known;
  for (const auto& [seed, along] : seeds) {
    system.period = seed.period;
    CriticalCurve curve(window, seed, along, diagram);
    bool is_known = false;
    for (const Vector& state : system.cycle(window.move_to(window.scaled(seed.place)))) {
      for (std::size_t k = 0; k < known.size() && !is_known; ++k) {
        is_known = diagram.paths[k].kind == seed.kind && diagram.paths[k].period == seed.period &&
                   curve.passes_through(known[k], curve.point_at({seed.place.parameters, state}));
      }
    }
    if (is_known) continue;
    const Vector u = curve.point_at(seed.place);
    const std::optional<CurvePoint> start =
        curve.correct(u, Vector::Unit(u.size(), system.n + 1 - along));
    if (!start) {
      diagram.stalls.push_back(
          {seed.kind, seed.place,
           "the bifurcation is degenerate there, so no curve could be started"});
      continue;
    }
    known.push_back(window.add_path(diagram, curve, seed.kind, *start));
    Path& path = diagram.paths.back();
    for (const CurvePoint& point : known.back()) {
      path.stable.push_back(curve.other_modes_decay(point.u));
    }
  }
  return diagram;
}

}  // namespace orbitscan
