#include "engine/cycles/branches.hpp"

#include <deque>
#include <map>
#include <utility>

#include "engine/support/text.hpp"

namespace orbitscan::cycles {
namespace {

class BranchQueue {
 public:
  BranchQueue(const CycleWindow& window, Crew& crew)
      : window_(window), solver_(window), crew_(crew) {}

  std::vector<Branch> run(const Starts& starts) {
    for (const Event& hopf : starts.hopf_points) {
      hopf_points_.push_back(hopf_vertex(solver_, hopf));
      if (std::optional<Seed> seed = hopf_seed(solver_, hopf))
        waiting_.push_back({std::move(*seed)});
    }
    // Those go first, so that a cycle which is born by doubling is known as such.
    follow_waiting();
    for (const OrbitPath& path : starts.paths) waiting_.push_back({path_seed(solver_, path)});
    for (const Site& site : starts.rests) add_if_solved(resting_seed(solver_, site));
    follow_waiting();
    for (std::size_t k = 0; k < branches_.size(); ++k) branches_[k].period = period_of(k);
    Line unreached{.stalls = failed_paths()};
    for (const Vertex& hopf : hopf_points_) {
      if (branch_through(hopf.signature) < 0 && may_be_inside(hopf.signature))
        unreached.stalls.push_back(
            {Bifurcation::limit_cycle, hopf.place,
             "no cycle was found beside this Hopf point, which may be degenerate"});
    }
    branches_.push_back({std::move(unreached)});
    return std::move(branches_);
  }

 private:
  struct Waiting {
    Seed seed;
    int parent = -1;  ///< the branch that it leaves
  };

  /// A mere guess must be solved before it can be told whether it is known.
  void add_if_solved(Seed seed) {
    const std::optional<CyclePoint> point = solver_.settle(seed.guess, {seed.direction});
    if (!point) return;
    seed.guess = point->cycle;
    seed.direction = parameter_direction(seed.guess);
    seed.signature = signature_of(window_, seed.guess);
    waiting_.push_back({std::move(seed)});
  }

  /// One stall for each reason why cycles of the scan could not be solved, but for those that a
  /// branch has reached since.
  [[nodiscard]] std::vector<Stall> failed_paths() const {
    std::vector<Stall> stalls;
    std::map<std::string, std::map<double, Stall>> by_reason;
    for (const auto& [cycle, stall] : failures_) {
      if (branch_through(cycle) < 0)
        by_reason[stall.reason].emplace(stall.place.parameters[0], stall);
    }
    for (const auto& [reason, by_value] : by_reason) {
      stalls.push_back(by_value.begin()->second);
      if (by_value.size() > 1)
        stalls.back().reason +=
            concat("; and so it is with the stable cycles at ",
                   count_text(std::ssize(by_value) - 1, "more value"),
                   " of the coarse scan, up to ", to_text(by_value.rbegin()->first, 6));
    }
    return stalls;
  }

  /// The cycles of a Hopf point at the very end of the range may all lie outside it.
  static bool may_be_inside(const Signature& hopf) {
    return hopf.shares[0] > offshoot_shift && hopf.shares[0] < 1 - offshoot_shift;
  }

  [[nodiscard]] int branch_through(const Signature& cycle, double within = HUGE_VAL) const {
    for (int k = 0; k < std::ssize(branches_); ++k) {
      if (passes_by(branches_[k].line.vertices, cycle, window_.sizes, within)) return k;
    }
    return -1;
  }

  /// In periods of the drive; or of the cycle from which it comes by doubling, as far as is known.
  [[nodiscard]] int period_of(std::size_t branch, int depth = 0) const {
    constexpr int most_doublings = 16;
    const Line& line = branches_[branch].line;
    if (line.drive_periods > 0 || depth == most_doublings) return std::max(line.drive_periods, 1);
    if (const auto [parent, periods] = parents_[branch]; parent >= 0)
      return periods * period_of(parent, depth + 1);
    if (!line.halved) return 1;
    const int half = branch_through(*line.halved);
    return 2 * (half < 0 ? 1 : period_of(half, depth + 1));
  }

  [[nodiscard]] bool is_wanted(const Waiting& waiting) const {
    const Seed& seed = waiting.seed;
    const int period = waiting.parent >= 0 && seed.periods > 1
                           ? seed.periods * period_of(waiting.parent)
                           : drive_periods_of(window_.field, seed.guess);
    const double share = seed.signature.shares[0];
    return period <= window_.max_period && share >= 0 && share <= 1 && !is_full_ &&
           is_in_box(window_, seed.signature) &&
           branch_through(seed.signature, seed.known_within) < 0;
  }

  void follow_waiting() {
    crew_.work_off(
        waiting_, "branches of cycles",
        [this](const Waiting& waiting) { return is_wanted(waiting); },
        [this](const Waiting& waiting) {
          return follow_branch(window_, waiting.seed, hopf_points_,
                               [this] { crew_.show_progress(); });
        },
        [this](const Waiting& waiting, Line line) { keep(waiting, std::move(line)); });
  }

  void keep(const Waiting& from, Line line) {
    for (Seed& seed : std::exchange(line.joins, {})) add_if_solved(std::move(seed));
    if (from.parent < 0 && !from.seed.origin && line.vertices.empty()) {
      for (Stall& stall : line.stalls)
        failures_.emplace_back(from.seed.signature, std::move(stall));
      return;
    }
    if (is_retraced(line, branches_, window_.sizes)) return;
    drop_known_events(line, branches_, window_.sizes);

    for (CycleEvent& event : line.events) {
      for (Seed& seed : std::exchange(event.offshoots, {}))
        waiting_.push_back({std::move(seed), static_cast<int>(branches_.size())});
    }
    is_full_ = branches_.size() + 1 == most_branches && !line.vertices.empty();
    if (is_full_) {
      line.stalls.push_back({Bifurcation::limit_cycle, line.vertices.back().place,
                             concat("there are more branches than the limit of ", most_branches)});
    }
    branches_.push_back({std::move(line)});
    parents_.emplace_back(from.parent, from.seed.periods);
  }

  const CycleWindow& window_;
  CycleSolver solver_;
  Crew& crew_;
  std::vector<Vertex> hopf_points_;
  std::deque<Waiting> waiting_;
  std::vector<Branch> branches_;
  std::vector<std::pair<int, int>>
      parents_;  ///< [branch]: with the periods of that in one of its own
  std::vector<std::pair<Signature, Stall>> failures_;  ///< of cycles from the scan
  bool is_full_ = false;
};

}  // namespace

std::vector<Branch> follow_branches(const CycleWindow& window, const Starts& starts, Crew& crew) {
  return BranchQueue(window, crew).run(starts);
}

bool is_retraced(const Line& line, const std::vector<Branch>& known, const VariableSizes& sizes) {
  // Its ends may lie on other lines.
  constexpr double most_of_it = 0.9;
  return std::ranges::any_of(known, [&](const Branch& other) {
    double length = 0;
    double shared = 0;
    for (std::size_t k = 1; k < line.vertices.size() && other.line.kind == line.kind; ++k) {
      const Signature& cycle = line.vertices[k].signature;
      const double step = cycle.offset_to(line.vertices[k - 1].signature, sizes).norm();
      length += step;
      shared += passes_by(other.line.vertices, cycle, sizes) ? step : 0;
    }
    return shared > most_of_it * length;
  });
}

void drop_known_events(Line& line, const std::vector<Branch>& known, const VariableSizes& sizes) {
  std::vector<CycleEvent> fresh;
  for (CycleEvent& event : line.events) {
    const auto is_same = [&](const CycleEvent& other) {
      const Signature& own = event.vertex.signature;
      // The last cycle before an infinite period is any that is long enough.
      const bool has_time = event.event.kind != Bifurcation::infinite_period;
      return other.event.kind == event.event.kind &&
             (other.vertex.signature.shares - own.shares).norm() < same_parameter &&
             (has_time ? own.offset_to(other.vertex.signature, sizes).norm() < same_cycle
                       : other.event.cycle.value().maximum.isApprox(event.vertex.shape.maximum,
                                                                    same_cycle));
    };
    const auto has_it = [&](const Branch& other) {
      return std::ranges::any_of(other.line.events, is_same);
    };
    if (std::ranges::none_of(known, has_it) && std::ranges::none_of(fresh, is_same))
      fresh.push_back(std::move(event));
  }
  line.events = std::move(fresh);
}

void add_to_diagram(const Branch& branch, Diagram& diagram) {
  const auto& [line, period] = branch;
  diagram.stalls.insert(diagram.stalls.end(), line.stalls.begin(), line.stalls.end());
  diagram.exits.insert(diagram.exits.end(), line.exits.begin(), line.exits.end());
  for (const CycleEvent& event : line.events)
    diagram.events.emplace_back(event.event).period = period;
  if (line.vertices.empty()) return;
  Path& path = diagram.paths.emplace_back(Path{line.kind, period});
  const std::size_t count = line.vertices.size();
  for (std::size_t k = 0; k < count; ++k) {
    const Vertex& vertex = line.vertices[k];
    path.places.push_back(vertex.place);
    path.cycles.push_back(vertex.shape);
    // An end of a stretch may be a bifurcation, so the end that is further from neutral decides.
    const Vertex& next = line.vertices[k + 1 < count ? k + 1 : k - std::min<std::size_t>(k, 1)];
    path.stable.push_back(vertex.growth + next.growth < -neutral_growth);
  }
}

}  // namespace orbitscan::cycles
