#include "engine/continuation/bifurcation_curves.hpp"

#include <algorithm>

#include "engine/continuation/critical_curve.hpp"
#include "engine/continuation/tolerances.hpp"
#include "engine/continuation/tongues.hpp"

namespace orbitscan {
namespace {

/// Along each line, equilibria are searched for at so many values.
constexpr int slices_on_a_line = 7;

struct CurveSeed {
  Event event;
  int along = 0;  ///< the parameter that its line ran along
  /// For the edge of a tongue: the way there from the tip.
  std::vector<Site> lead = {};
};

std::deque<CurveSeed> seeds_on(const std::vector<PlaneLine>& lines,
                               const std::array<Span, 2>& spans) {
  std::deque<CurveSeed> seeds;
  for (const auto& [along, share, span, found] : lines) {
    for (Event event : found.events) {
      if (is_edge_effect(event, span.share_of(event.place.parameters[0])) ||
          event.kind == Bifurcation::branch_point || event.kind == Bifurcation::border_collision)
        continue;
      Vector both = Vector::Constant(2, spans[1 - along].at(share));
      both[along] = event.place.parameters[0];
      event.place.parameters = both;
      seeds.push_back({std::move(event), along});
    }
  }
  return seeds;
}

class CurveFollower {
 public:
  CurveFollower(const Window& window, int most_resonant, Diagram& diagram)
      : window_(window), most_resonant_(most_resonant), diagram_(diagram) {}

  void run(std::deque<CurveSeed> seeds, Crew& crew) {
    const System untouched = window_.system;
    // Tongues are followed from their tips before they are met on a line.
    std::deque<CurveSeed> first;
    for (const CurveSeed& seed : seeds) {
      if (seed.event.kind == Bifurcation::neimark_sacker && most_resonant_ > 1)
        first.push_back(seed);
    }
    for (std::deque<CurveSeed>* queue : {&first, &seeds}) {
      crew.work_off(
          *queue, "curves", [this](const CurveSeed& seed) { return !is_known(seed); },
          [&](const CurveSeed& seed) { return follow(System(untouched), seed); },
          [&](const CurveSeed& seed, Followed followed) {
            keep(seed, std::move(followed), *queue);
          });
    }
  }

 private:
  struct Followed {
    Diagram found;
    std::vector<CurvePoint> points;
    std::vector<TongueEdge> edges;
  };

  bool is_known(const CurveSeed& seed) {
    const Event& event = seed.event;
    window_.system.period = event.period;
    CriticalCurve curve(window_, event, seed.along, diagram_);
    for (const Vector& state : window_.system.cycle(window_.move_to(window_.scaled(event.place)))) {
      for (std::size_t k = 0; k < known_.size(); ++k) {
        if (diagram_.paths[k].kind == event.kind && diagram_.paths[k].period == event.period &&
            curve.passes_through(known_[k], curve.point_at({event.place.parameters, state})))
          return true;
      }
    }
    return false;
  }

  [[nodiscard]] Followed follow(System system, const CurveSeed& seed) const {
    const Event& event = seed.event;
    const Window window(system, window_.spans, window_.box, window_.sizes);
    system.period = event.period;
    Followed result;
    CriticalCurve curve(window, event, seed.along, result.found);
    const Vector u = curve.point_at(event.place);
    Vector heading = Vector::Unit(u.size(), system.n + 1 - seed.along);
    if (!seed.lead.empty()) {
      heading.setZero();
      heading.tail(2) = (u - curve.point_at(seed.lead.back())).tail(2).normalized();
    }
    const std::optional<CurvePoint> start = curve.correct(u, heading);
    if (!start) {
      result.found.stalls.push_back(
          {event.kind, event.place,
           "the bifurcation is degenerate there, so no curve could be started"});
      return result;
    }
    const Vector behind = start->u - continuation::offshoot_step * start->tangent;
    result.points = window.add_path(result.found, curve, event.kind, *start,
                                    seed.lead.empty() ? nullptr : &behind);
    Path& path = result.found.paths.back();
    for (const CurvePoint& point : result.points)
      path.stable.push_back(curve.other_modes_decay(point.u));
    if (!seed.lead.empty()) {
      path.places.insert(path.places.erase(path.places.begin()), seed.lead.begin(),
                         seed.lead.end());
      path.stable.insert(path.stable.begin(), seed.lead.size() - 1, path.stable[1]);
    }
    if (event.kind == Bifurcation::neimark_sacker)
      result.edges = tongue_edges(window, path, most_resonant_);
    return result;
  }

  void keep(const CurveSeed& seed, Followed followed, std::deque<CurveSeed>& queue) {
    window_.system.period = seed.event.period;
    for (const Event& event : followed.found.events) window_.add_event(diagram_, event);
    std::ranges::move(followed.found.stalls, std::back_inserter(diagram_.stalls));
    if (followed.found.paths.empty()) return;
    diagram_.paths.push_back(std::move(followed.found.paths[0]));
    known_.push_back(std::move(followed.points));
    for (auto& [lead, fold, period] : followed.edges)
      queue.push_back({{Bifurcation::fold, fold, period}, 0, std::move(lead)});
  }

  const Window& window_;
  int most_resonant_;
  Diagram& diagram_;
  std::vector<std::vector<CurvePoint>> known_;  ///< [path]
};

}  // namespace

PlaneLine line_at(const std::array<Span, 2>& spans, int along, double share) {
  PlaneLine line{along, share, spans[along]};
  line.span.slices = slices_on_a_line;
  return line;
}

std::vector<PlaneLine> lines_through(const std::array<Span, 2>& spans) {
  std::vector<PlaneLine> lines;
  for (const int along : {0, 1}) {
    const int count = spans[1 - along].slices;

    for (int line = 0; line < count; ++line)
      lines.push_back(
          line_at(spans, along,
                  continuation::first_line + continuation::span_of_lines * line / (count - 1)));
  }
  return lines;
}

Diagram follow_curves(const Model& model, const std::array<int, 2>& free,
                      const std::array<Span, 2>& spans, const std::vector<Interval>& box,
                      const std::vector<PlaneLine>& lines, int most_resonant, Crew& crew) {
  Diagram diagram;
  for (const PlaneLine& line : lines) {
    diagram.seeds_may_be_missing = diagram.seeds_may_be_missing || line.found.seeds_may_be_missing;
    diagram.has_continuum = diagram.has_continuum || line.found.has_continuum;
  }
  std::deque<CurveSeed> seeds = seeds_on(lines, spans);
  std::vector<Vector> states;
  for (const CurveSeed& seed : seeds) states.push_back(seed.event.place.state);
  System system(model, {free.begin(), free.end()});
  const Window window(system, {spans.begin(), spans.end()}, box, typical_sizes(states, system.n));
  CurveFollower(window, most_resonant, diagram).run(std::move(seeds), crew);
  return diagram;
}

}  // namespace orbitscan
