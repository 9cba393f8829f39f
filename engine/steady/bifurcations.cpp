#include "engine/steady/bifurcations.hpp"

#include <algorithm>

#include "engine/classify/pasts.hpp"
#include "engine/cycles/tolerances.hpp"
#include "engine/model/limits.hpp"
#include "engine/steady/coarse_scan.hpp"
#include "engine/steady/diagram_layout.hpp"
#include "engine/steady/flow_cycles.hpp"
#include "engine/steady/past_check.hpp"
#include "engine/steady/stability_chart.hpp"

namespace orbitscan {
namespace {

/// A map's unstable cycles are searched for at so many values. Across a plane that is done only up
/// to the second period: under chaos their number doubles with each step more.
constexpr int cycle_search_slices = 5;
constexpr int most_searched_in_plane = 4;
/// With delays: the most nodes that are chosen. The work on a cycle grows with their cube.
constexpr int most_chosen_nodes = 64;
constexpr int most_chosen_for_cycles = 32;
constexpr int most_tries = 3;

class Continuation {
 public:
  Continuation(const SteadyJob& job, const std::filesystem::path& cache_folder,
               const Notify& notify)
      : job_(job),
        model_(job.equations()),
        search_{job.reduction->reduced(job.box),
                Vector::Map(model_.start().data(), model_.dimension()),
                search_budget(System(model_), true)} {
    for (const Axis& axis : job.study.axes) {
      free_.push_back(axis.target.index);
      // A count that was meant for a scan's grid asks for far more slices than are of any use.
      const std::int64_t most = job.study.axes.size() == 1 ? 257 : 17;
      spans_.push_back({axis.from, axis.to, axis.logarithmic,
                        static_cast<int>(std::clamp<std::int64_t>(axis.count, 3, most))});
    }
    if (job.follows_cycles) scan_.emplace(job, cache_folder, notify);
  }

  Diagram run(Crew& crew) { return spans_.size() == 1 ? along_axis(crew) : across_plane(crew); }

  std::set<int> longer_periods;  ///< of stable cycles that were seen, and not followed

 private:
  /// What is found along one line.
  struct Found {
    Diagram diagram;
    std::vector<cycles::Branch> branches;
    std::vector<Vector> states;  ///< that are typical
    std::set<int> longer_periods;
  };

  [[nodiscard]] bool is_driven() const { return job_.reduction->drive_period >= 0; }

  Diagram along_axis(Crew& crew) {
    Found found = along(model_.parameter_values(), free_[0], spans_[0], true, crew);
    for (const cycles::Branch& branch : found.branches)
      cycles::add_to_diagram(branch, found.diagram);
    found.diagram.sort_events();
    longer_periods = found.longer_periods;
    return std::move(found.diagram);
  }

  Diagram across_plane(Crew& crew) {
    const std::array spans{spans_[0], spans_[1]};
    std::vector<PlaneLine> lines = lines_through(spans);
    std::vector<std::vector<cycles::Branch>> branches;
    std::vector<Vector> states;
    const auto follow_new_lines = [&](bool scans) {
      const std::size_t first = branches.size();
      std::vector<Found> found(lines.size() - first);
      crew.for_each(std::ssize(found), "lines through the plane", [&](long k) {
        const PlaneLine& line = lines[first + k];
        const int other = 1 - line.along;
        std::vector<double> parameters = model_.parameter_values();
        parameters[free_[other]] = spans[other].at(line.share);
        Crew alone = crew.helper();
        found[k] = along(parameters, free_[line.along], line.span, scans, alone);
      });
      for (Found& own : found) {
        lines[branches.size()].found = std::move(own.diagram);
        branches.push_back(std::move(own.branches));
        states.insert(states.end(), own.states.begin(), own.states.end());
        longer_periods.merge(own.longer_periods);
      }
    };
    follow_new_lines(true);
    Diagram diagram = follow_curves(model_, {free_[0], free_[1]}, spans, search_.box, lines,
                                    job_.follows_cycles ? job_.period : 1, crew);
    if (!job_.follows_cycles || !model_.is_flow) return diagram;
    std::ranges::move(lines_beside(diagram.events, spans), std::back_inserter(lines));
    follow_new_lines(false);
    add_cycle_curves(cycle_window(job_, model_.parameter_values(), free_, spans_, states), lines,
                     branches, crew, diagram);
    return diagram;
  }

  /// Unless it `scans`, a flow's cycles start from Hopf points alone.
  Found along(const std::vector<double>& parameters, int free, const Span& span, bool scans,
              Crew& crew) const {
    System system(model_, {free});
    system.parameters = parameters;
    Found found;
    ScannedCycles scanned;
    const CycleSource map_cycles = [&](const std::vector<Site>& equilibria) {
      scanned = scan_.value().run(parameters, free, span, equilibria, crew);
      std::ranges::move(searched_cycles(system, span, crew), std::back_inserter(scanned.points));
      std::ranges::stable_sort(scanned.points, {}, &CycleStart::period);
      return scanned.points;
    };
    if (!is_driven()) {
      found.diagram = follow_branches(system, span, search_, system.is_map ? job_.period : 1,
                                      scan_ && system.is_map ? map_cycles : nullptr, crew);
    }
    if (scan_ && model_.is_flow) {
      if (scans) scanned = scan_->run(parameters, free, span, found.diagram.equilibria, crew);
      const cycles::Starts starts = starts_of_cycles(system, span, found.diagram, scanned);
      found.states = typical_states(starts);
      found.branches = cycles::follow_branches(
          cycle_window(job_, parameters, {free}, {span}, found.states), starts, crew);
    }
    found.longer_periods = std::move(scanned.longer_periods);
    return found;
  }

  /// The zeros of the `system` at one `share` of the span.
  [[nodiscard]] std::vector<Site> zeros_at(System& system, const Span& span, double share) const {
    system.parameters[system.free[0]] = span.at(share);
    EquilibriumSearch search = search_;
    search.budget = search_budget(system, true);
    std::vector<Site> sites;
    for (const Equilibrium& zero : find_equilibria(system, search, [] {}).found) {
      if (zero.type != Stability::non_hyperbolic)
        sites.push_back({Vector::Constant(1, span.at(share)), zero.points[0]});
    }
    return sites;
  }

  static double search_share(long slice) {
    return continuation::first_line +
           continuation::span_of_lines * static_cast<double>(slice) / (cycle_search_slices - 1);
  }

  std::vector<CycleStart> searched_cycles(const System& untouched, const Span& span,
                                          Crew& crew) const {
    const int most =
        spans_.size() == 1 ? job_.period : std::min(job_.period, most_searched_in_plane);
    std::vector<std::vector<Site>> parts((most - 1) * cycle_search_slices);
    const auto period_of = [](long part) {
      return static_cast<int>(2 + part / cycle_search_slices);
    };
    crew.for_each(std::ssize(parts), "searches for cycles", [&](long part) {
      System system = untouched;
      system.period = period_of(part);
      parts[part] = zeros_at(system, span, search_share(part % cycle_search_slices));
    });
    std::vector<CycleStart> starts;
    for (long part = 0; part < std::ssize(parts); ++part) {
      for (Site& site : parts[part]) starts.push_back({std::move(site), period_of(part)});
    }
    return starts;
  }

  cycles::Starts starts_of_cycles(System& system, const Span& span, const Diagram& diagram,
                                  ScannedCycles& scanned) const {
    cycles::Starts starts{{}, std::move(scanned.paths), {}};
    for (Event event : diagram.events) {
      if (event.kind != Bifurcation::hopf ||
          is_edge_effect(event, span.share_of(event.place.parameters[0])))
        continue;
      // Where several modes cross together, the event has no frequency of its own.
      const auto damping = [](Complex z) {
        return z.imag() > 0 ? std::abs(z.real()) / z.imag() : HUGE_VAL;
      };
      event.rotation = std::ranges::min(event.eigenvalues, {}, damping).imag();
      starts.hopf_points.push_back(std::move(event));
    }
    for (const CycleStart& rest : scanned.points) starts.rests.push_back(rest.site);
    // The equilibria with the drive held as it is at the start.
    for (int slice = 0; slice < cycle_search_slices && is_driven(); ++slice)
      std::ranges::move(zeros_at(system, span, search_share(slice)),
                        std::back_inserter(starts.rests));
    return starts;
  }

  [[nodiscard]] std::vector<Vector> typical_states(const cycles::Starts& starts) const {
    std::vector<Vector> states;
    for (const Event& hopf : starts.hopf_points) states.push_back(hopf.place.state);
    for (const cycles::OrbitPath& path : starts.paths) {
      const long n = model_.dimension();
      states.emplace_back(Matrix::Map(path.states.data(), n, std::ssize(path.states) / n)
                              .cwiseAbs()
                              .rowwise()
                              .maxCoeff());
    }
    return states;
  }

  const SteadyJob& job_;
  const Model& model_;
  EquilibriumSearch search_;
  std::vector<int> free_;
  std::vector<Span> spans_;
  std::optional<CoarseScan> scan_;
};

struct Outcome {
  Diagram diagram;
  std::set<int> longer_periods;
};

Outcome continued(const SteadyJob& job, Crew& crew, const std::filesystem::path& cache_folder,
                  const Notify& notify) {
  Continuation continuation(job, cache_folder, notify);
  Diagram diagram = continuation.run(crew);
  return {std::move(diagram), std::move(continuation.longer_periods)};
}

/// The most that each of a flow's pasts may be given, within the limits on its variables.
int room_for_nodes(const SteadyJob& job) {
  const Model model = job.reduction->with_nodes(limits::least_nodes).model;
  const int most = job.follows_cycles ? cycles::most_variables : System::most_variables;
  const int room = (most - model.own_dimension()) / static_cast<int>(model.pasts.size());
  if (room >= std::max(job.nodes, limits::least_nodes)) return room;
  throw InputError("with the nodes that hold its past, the model passes the limit of ", most,
                   " variables", job.follows_cycles ? " for --cycles" : "",
                   room >= limits::least_nodes ? concat(": the most is --nodes ", room) : "");
}

/// The whole diagram is made again with more nodes, if it needs them and they are left open.
Outcome continued_with_nodes(const SteadyJob& job, Crew& crew,
                             const std::filesystem::path& cache_folder, const Notify& notify) {
  const int most = std::min(room_for_nodes(job),
                            job.follows_cycles ? most_chosen_for_cycles : most_chosen_nodes);
  SteadyJob own = job;
  int nodes = job.nodes > 0 ? job.nodes : std::min(first_nodes, most);
  for (int tries = 1;; ++tries) {
    own.reduction = std::make_shared<Reduction>(job.reduction->with_nodes(nodes));
    Outcome outcome = continued(own, crew, cache_folder, notify);
    outcome.diagram.nodes = nodes;
    const auto [for_answers, for_digits] = cut_unresolved(own, job.modes(), outcome.diagram);
    const int more = std::min(std::max(for_answers, for_digits), most);
    if (job.nodes > 0 || more <= nodes || tries == most_tries) return outcome;
    nodes = more;
  }
}

}  // namespace

Diagram bifurcations_of(const SteadyJob& job, Crew& crew, const std::filesystem::path& cache_folder,
                        const Notify& notify) {
  auto [diagram, longer_periods] =
      (job.is_delayed_flow() ? continued_with_nodes : continued)(job, crew, cache_folder, notify);
  if (diagram.nodes > 0 && job.nodes == 0)
    notify(Remark::routine("nodes_chosen", "the past of each delayed variable is held at ",
                           diagram.nodes, " nodes"));
  const auto complete = [&](Site& site) {
    site.past = site.state.tail(job.equations().dimension() - job.equations().own_dimension());
    site.state = whole_state(job, site.state);
  };
  for (Path& path : diagram.paths) std::ranges::for_each(path.places, complete);
  for (Event& event : diagram.events) complete(event.place);
  for (Stall& stall : diagram.stalls) complete(stall.place);
  if (!diagram.exits.empty()) {
    const Vector& values = diagram.exits.front().parameters;
    notify(Remark::warning("cycles_leave_box", "cycles leave the box at ",
                           values_text(axis_names(job), std::span(values.data(), values.size()), 6),
                           diagram.exits.size() > 1 ? " and elsewhere" : "",
                           ": a wider --box follows them further"));
  }
  if (!longer_periods.empty()) {
    notify(Remark::warning("longer_cycles", "there are also stable cycles of period ",
                           *longer_periods.begin(), longer_periods.size() > 1 ? " and more" : "",
                           ": raise --max-period to follow them"));
  }
  return std::move(diagram);
}

}  // namespace orbitscan
