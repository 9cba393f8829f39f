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

  void run() {
    for (; !seeds.empty(); seeds.pop_front()) {
      if (known_.size() == continuation::most_branches) {
        diagram_.stalls.push_back({Bifurcation::branch, window_.place(seeds.front().u),
                                   concat("there are more branches than the limit of ",
                                          count_text(continuation::most_branches, ""))});
        break;
      }
      follow(BranchSeed(seeds.front()));
    }
    window_.system.period = 1;
  }

  std::deque<BranchSeed> seeds;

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
    known_.emplace_back(seed.period, std::move(points));
  }

  const Window& window_;
  Diagram& diagram_;
  BranchCurve curve_;
  std::vector<std::pair<int, std::vector<CurvePoint>>> known_;
};

/// A pitchfork's outer branch turns there, which rounding error can make look like a fold.
void drop_folds_at_pitchforks(std::vector<Event>& events, const Window& window) {
  const std::vector<Event> all = events;
  std::erase_if(events, [&](const Event& event) {
    return event.kind == Bifurcation::fold && std::ranges::any_of(all, [&](const Event& other) {
             const Vector apart = window.scaled(other.place) - window.scaled(event.place);
             return other.kind == Bifurcation::pitchfork && other.period == event.period &&
                    apart.norm() < continuation::fold_at_pitchfork &&
                    apart.tail(1).norm() < continuation::same_place;
           });
  });
}

}  // namespace

Diagram follow_branches(System& system, const Span& span, const EquilibriumSearch& search,
                        int max_period) {
  Diagram diagram;
  std::vector<double> shares;
  std::vector<Vector> states;
  for (int slice = 0; slice < span.slices; ++slice) {
    const double share = slice == 0 || slice == span.slices - 1
                             ? std::min(slice, 1)
                             : (slice + continuation::slice_shift) / (span.slices - 1);
    system.parameters[system.free[0]] = span.at(share);
    const SearchResult found = find_zeros(system, search.box, search.guess, search.budget, [] {});
    diagram.seeds_may_be_missing = diagram.seeds_may_be_missing ||
                                   (found.coverage == Coverage::sampled && share > 0 && share < 1);
    diagram.has_continuum =
        diagram.has_continuum || (found.has_continuum && share > 0 && share < 1);
    for (const Zero& zero : found.zeros) {
      if (zero.degenerate) continue;
      shares.push_back(share);
      states.push_back(zero.state);
    }
  }
  const Window window(system, {span}, search.box, typical_sizes(states, system.n));
  BranchFollower follower(window, max_period, diagram);
  for (std::size_t k = 0; k < states.size(); ++k) {
    follower.seeds.push_back({window.scaled({Vector::Constant(1, span.at(shares[k])), states[k]}),
                              Vector::Unit(system.n + 1, system.n)});
  }
  follower.run();
  drop_folds_at_pitchforks(diagram.events, window);
  std::ranges::stable_sort(diagram.events, {},
                           [](const Event& event) { return event.place.parameters[0]; });
  return diagram;
}

}  // namespace orbitscan
