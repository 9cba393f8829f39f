#include "engine/continuation/branches.hpp"

#include <algorithm>
#include <deque>

#include "engine/continuation/branch_curve.hpp"
#include "engine/continuation/tolerances.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {
namespace {

class BranchFollower {
 public:
  BranchFollower(const Window& window, int max_period, Diagram& diagram)
      : window_(window), diagram_(diagram), curve_(window, max_period, diagram, seeds) {}

  void run(Crew& crew) {
    for (; !seeds.empty(); seeds.pop_front()) {
      if (known_.size() == continuation::most_branches) {
        diagram_.stalls.push_back({Bifurcation::branch, window_.place(seeds.front().u),
                                   concat("there are more branches than the limit of ",
                                          count_text(continuation::most_branches, ""))});
        break;
      }
      follow(BranchSeed(seeds.front()));
      crew.show_progress("branches", std::ssize(known_),
                         std::ssize(known_) + std::ssize(seeds) - 1);
    }
    window_.system.period = 1;
  }

  /// Where the branches of cycles that it has followed pass a `share` of the range.
  std::vector<std::pair<int, Vector>> cycles_at(double share) {
    const int n = window_.system.n;
    const auto beyond = [&](const CurvePoint& point) { return point.u[n] - share; };
    std::vector<std::pair<int, Vector>> found;
    for (const auto& [period, points] : known_) {
      window_.system.period = period;
      for (std::size_t k = 1; k < points.size() && period > 1; ++k) {
        if ((beyond(points[k - 1]) > 0) == (beyond(points[k]) > 0)) continue;
        found.emplace_back(period, curve_.find_crossing(points[k - 1], points[k], beyond).u);
      }
    }
    window_.system.period = 1;
    return found;
  }

  std::deque<BranchSeed> seeds;
  bool seeks_halves = false;  ///< the cycles on which doubled ones end may not be known yet

 private:
  bool is_known(const Vector& u, int period) {
    const Site place = window_.place(u);
    for (const Vector& state : window_.system.cycle(window_.move_to(u))) {
      for (const auto& [known_period, points] : known_) {
        if (known_period == period &&
            curve_.passes_through(points, window_.scaled({place.parameters, state}))) {
          return true;
        }
      }
    }
    return false;
  }

  /// Once, although a branch point has a seed on either side.
  void note_dead_end(const Site& place) {
    std::vector<Stall>& stalls = diagram_.stalls;
    if (!stalls.empty() && window_.scaled(stalls.back().place) == window_.scaled(place)) return;
    stalls.push_back({Bifurcation::branch, place, "no point was found on the way out of here"});
  }

  void follow(const BranchSeed& seed) {
    window_.system.period = seed.period;
    const double offset = seed.is_offshoot ? continuation::offshoot_step / seed.period : 0;
    const std::optional<CurvePoint> start =
        curve_.correct(seed.u + offset * seed.direction, seed.direction);
    if (!start && seed.is_offshoot) note_dead_end(window_.place(seed.u));
    if (!start || window_.room_left(start->u) < 0 || is_known(start->u, seed.period)) return;
    if (!seed.is_offshoot && curve_.has_shorter_period(start->u, continuation::same_place)) return;

    std::vector<CurvePoint> points = window_.add_path(diagram_, curve_, Bifurcation::branch, *start,
                                                      seed.is_offshoot ? &seed.u : nullptr);
    Path& path = diagram_.paths.back();
    for (std::size_t k = 0; k < points.size(); ++k) {
      // An end of a stretch may be a bifurcation, so the end that is further from neutral decides.
      const double here = curve_.growths(points[k].u)[0];
      const double next = curve_.growths(
          points[k + 1 < points.size() ? k + 1 : k - std::min<std::size_t>(k, 1)].u)[0];
      path.stable.push_back(here + next < 0);
    }
    for (const CurvePoint* end : {&points.front(), &points.back()}) {
      if (!seeks_halves || !curve_.has_shorter_period(end->u, continuation::collapsed)) continue;
      const Vector along = Vector::Unit(end->u.size(), window_.system.n);
      seeds.push_back({end->u + continuation::clear_of_crossing * along, along, seed.period / 2});
    }
    known_.emplace_back(seed.period, std::move(points));
  }

  const Window& window_;
  Diagram& diagram_;
  BranchCurve curve_;
  std::vector<std::pair<int, std::vector<CurvePoint>>> known_;
};

/// `span`, and so much of its width more on either side.
Span widened(const Span& span, double reach) {
  return {span.at(-reach), span.at(1 + reach), span.logarithmic, span.slices};
}

/// Seeds for the cycles that come into the `window` from bifurcations outside it, so that the
/// points found do not depend on where the range ends.
std::vector<BranchSeed> seeds_from_outside(const Window& window,
                                           const std::vector<Site>& equilibria, int max_period,
                                           Crew& crew) {
  const Span& span = window.spans[0];
  const int n = window.system.n;
  const double width = std::abs(span.to - span.from);
  const double far = span.logarithmic ? 1 : std::max({width, std::abs(span.at(0.5)), 1.0}) / width;
  std::vector<BranchSeed> seeds;
  for (const double reach : {continuation::near_reach, continuation::far_reach * far}) {
    const Window wide(window.system, {widened(span, reach)}, window.box, window.sizes);
    Diagram outside;
    BranchFollower scout(wide, max_period, outside);
    for (const Site& site : equilibria)
      scout.seeds.push_back({wide.scaled(site), Vector::Unit(n + 1, n)});
    scout.run(crew);
    for (const double share : {continuation::inside_end, 1 - continuation::inside_end}) {
      for (const auto& [period, u] : scout.cycles_at(wide.spans[0].share_of(span.at(share)))) {
        seeds.push_back({window.scaled(wide.place(u)), Vector::Unit(n + 1, n), period});
      }
    }
  }
  return seeds;
}

double slice_share(const Span& span, int slice) {
  return slice == 0 || slice == span.slices - 1
             ? std::min(slice, 1)
             : (slice + continuation::slice_shift) / (span.slices - 1);
}

}  // namespace

Diagram follow_branches(System& system, const Span& span, const EquilibriumSearch& search,
                        int max_period, const CycleSource& more_cycles, Crew& crew) {
  Diagram diagram;
  std::vector<Site>& equilibria = diagram.equilibria;
  std::vector<Vector> states;
  std::vector<SearchResult> searched(span.slices);
  crew.for_each(span.slices, "searches for equilibria", [&](long slice) {
    System own = system;
    own.parameters[own.free[0]] = span.at(slice_share(span, static_cast<int>(slice)));
    searched[slice] = find_zeros(own, search.box, search.guess, search.budget, [] {});
  });
  for (int slice = 0; slice < span.slices; ++slice) {
    const double share = slice_share(span, slice);
    const SearchResult& found = searched[slice];
    diagram.seeds_may_be_missing = diagram.seeds_may_be_missing ||
                                   (found.coverage == Coverage::sampled && share > 0 && share < 1);
    diagram.has_continuum =
        diagram.has_continuum || (found.has_continuum && share > 0 && share < 1);
    for (const Zero& zero : found.zeros) {
      if (zero.degenerate) continue;
      equilibria.push_back({Vector::Constant(1, span.at(share)), zero.state});
      states.push_back(zero.state);
    }
  }
  const std::vector<CycleStart> cycles =
      more_cycles ? more_cycles(equilibria) : std::vector<CycleStart>();
  for (std::size_t k = 0; k < cycles.size() && equilibria.empty(); ++k)
    states.push_back(cycles[k].site.state);
  const Window window(system, {span}, search.box, typical_sizes(states, system.n));
  BranchFollower follower(window, max_period, diagram);
  for (const Site& site : equilibria) {
    follower.seeds.push_back({window.scaled(site), Vector::Unit(system.n + 1, system.n)});
  }
  follower.run(crew);
  if (max_period > 1) {
    std::ranges::move(seeds_from_outside(window, equilibria, max_period, crew),
                      std::back_inserter(follower.seeds));
    follower.run(crew);
  }
  follower.seeks_halves = true;
  for (const auto& [site, period] : cycles)
    follower.seeds.push_back({window.scaled(site), Vector::Unit(system.n + 1, system.n), period});
  follower.run(crew);
  diagram.sort_events();
  return diagram;
}

}  // namespace orbitscan
