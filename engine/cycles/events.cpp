#include "engine/cycles/events.hpp"

#include "engine/algebra/regula_falsi.hpp"

namespace orbitscan::cycles {
namespace {

class EventFinder {
 public:
  EventFinder(CycleSolver& solver, const CyclePoint& from, const CyclePoint& to)
      : solver_(solver),
        from_(from),
        to_(to),
        metric_(solver.metric(from.cycle)),
        chord_(to.cycle.u - from.cycle.u) {}

  StepEvents run() {
    search({0, from_}, {1, to_}, most_halvings);
    return std::move(found_);
  }

 private:
  struct Probe {
    double share;
    CyclePoint point;

    /// A canard's growth changes by thousands, which would leave the secant method nowhere.
    [[nodiscard]] double growth(long mode) const {
      return std::asinh(point.multipliers.logs[mode].real());
    }
    [[nodiscard]] double parameter_slope() const { return point.tangents[0].tail<1>()[0]; }
  };

  /// With `is_fine`, on a mesh that is twice as fine.
  std::optional<Probe> probe(double share, bool is_fine = false) {
    const Cycle guess = between(from_, to_, metric_, share);
    const Vector direction = metric_.unit(chord_);
    const Cycle own = is_fine ? subdivided(guess) : guess;
    std::optional<CyclePoint> point =
        solver_.solve(own, {is_fine ? subdivided(guess, direction) : direction},
                      is_fine ? solver_.metric(own) : metric_);
    if (!point || !point->multipliers.are_known()) return std::nullopt;
    return Probe{share, std::move(*point)};
  }

  /// Halves the stretch until one real multiplier crosses in it, or one pair.
  void search(const Probe& low, const Probe& high, int halvings) {
    const Instability before(low.point.multipliers);
    const Instability after(high.point.multipliers);
    if (before == after) return;
    const long crossed = std::abs(after.growing - before.growing);
    const long mode = std::min(before.growing, after.growing);
    const auto is_pair = [&](const Probe& end) {
      return !is_real(end.point.multipliers.logs[mode]);
    };
    const bool is_one = crossed == 1 || (crossed == 2 && is_pair(low) && is_pair(high));
    const std::optional<Probe> middle =
        is_one || halvings == 0 ? std::nullopt : probe((low.share + high.share) / 2);
    if (middle) {
      search(low, *middle, halvings - 1);
      search(*middle, high, halvings - 1);
    } else if (crossed > 0 && std::min(low.growth(mode), high.growth(mode)) < -neutral_growth) {
      const bool passes_one = crossed == 1 && before.alternates == after.alternates;
      add_event(low, high, mode, passes_one && !folds(low, high), crossed);
    }
  }

  /// Where a multiplier passes 1: whether the branch turns back, or else meets another.
  static bool folds(const Probe& low, const Probe& high) {
    if (low.point.multipliers.invaders != high.point.multipliers.invaders) return false;
    if (std::min(std::abs(low.parameter_slope()), std::abs(high.parameter_slope())) > vertical)
      return low.parameter_slope() * high.parameter_slope() < 0;
    return low.point.orientation == high.point.orientation;
  }

  /// Until the growth is `small`. Returns the nearest probe.
  Probe narrow(Probe& low, Probe& high, long mode, double small) {
    RegulaFalsi bracket(low.share, low.growth(mode), high.share, high.growth(mode));
    const double length = metric_.length(chord_);
    for (int count = 0; count < most_secants; ++count) {
      if (std::min(std::abs(low.growth(mode)), std::abs(high.growth(mode))) <= small ||
          (high.share - low.share) * length < shortest_bracket)
        break;
      std::optional<Probe> next = probe(bracket.next());
      // That may be the singular point itself.
      if (!next) next = probe(std::lerp(bracket.next(), (low.share + high.share) / 2, branch_bow));
      if (!next) break;
      const int end = bracket.narrow(next->share, next->growth(mode));
      (end == 0 ? low : high) = std::move(*next);
    }
    return std::abs(low.growth(mode)) < std::abs(high.growth(mode)) ? low : high;
  }

  /// The point is bracketed on the branch's own mesh, and then interpolated between two cycles on a
  /// finer one. Their growths are about `apart` either way.
  CyclePoint locate(Probe low, Probe high, long mode, double apart) {
    const auto growth = [mode](const Probe& probe) {
      return probe.point.multipliers.logs[mode].real();
    };
    const double slope = (high.growth(mode) - low.growth(mode)) / (high.share - low.share);
    Probe near = narrow(low, high, mode, apart);
    double share = near.share - growth(near) / slope;
    const double reach = std::min(apart / std::abs(slope), branch_bow);
    for (int round = 0; round < 3 && std::abs(share - near.share) < 0.5; ++round) {
      const std::optional<Probe> before = probe(share - reach, true);
      const std::optional<Probe> after = before ? probe(share + reach, true) : std::nullopt;
      if (!before || !after) break;
      const double zero = growth(*before) / (growth(*before) - growth(*after));
      share = std::lerp(before->share, after->share, zero);
      if (!(std::abs(zero - 0.5) < 2)) continue;
      CyclePoint point = before->point;
      point.cycle.u += zero * (after->point.cycle.u - point.cycle.u);
      fit_to_drive(solver_.field, point.cycle);
      for (std::size_t k = 0; k < point.multipliers.logs.size(); ++k) {
        const Complex change = after->point.multipliers.logs[k] - point.multipliers.logs[k];
        if (std::abs(change) < 1) point.multipliers.logs[k] += zero * change;
      }
      point.tangents[0] = subdivided(from_.cycle, metric_.unit(chord_));
      return point;
    }
    near.point.tangents[0] = metric_.unit(chord_);
    return near.point;
  }

  void add_event(const Probe& low, const Probe& high, long mode, bool meets_branch, long crossed) {
    const CyclePoint point = locate(low, high, mode, meets_branch ? beside_crossing : beside_event);
    const Complex critical = point.multipliers.logs[mode];
    if (meets_branch && std::abs(critical.real()) > missed_crossing) found_.has_leapt = true;
    const Vertex vertex = vertex_of(solver_.window, point.cycle, point.multipliers);
    CycleEvent found{event_at(Bifurcation::fold_of_cycles, vertex), vertex, point.cycle,
                     point.tangents[0]};
    Event& event = found.event;
    std::vector<Seed>& offshoots = found.offshoots;
    if (!is_real(critical)) {
      event.kind = Bifurcation::torus;
      event.rotation = std::abs(critical.imag());
    } else if (crossed > 1) {
      event.kind = Bifurcation::branch_point;
    } else if (is_negative(critical)) {
      event.kind = Bifurcation::period_doubling;
      offshoots = doubled_offshoot(solver_, point, found.along);
    } else if (meets_branch) {
      offshoots = crossing_offshoots(solver_, point, found.along);
      event.kind = crossing_kind(offshoots, vertex);
    }
    if (!offshoots.empty() && event.kind != Bifurcation::transcritical_of_cycles) {
      const bool alternates = !is_negative(critical) && Instability(point.multipliers).alternates;
      event.criticality = criticality_of(offshoots[0], mode, alternates);
    }
    if (event.kind == Bifurcation::transcritical_of_cycles)
      std::erase_if(offshoots, [this](const Seed& seed) { return has_wrong_sign(seed.guess); });
    found_.events.push_back(std::move(found));
  }

  /// A population can have the other sign only in the mathematics.
  [[nodiscard]] bool has_wrong_sign(const Cycle& offshoot) const {
    for (long k = 0; k < offshoot.n(); ++k) {
      const Coordinate wrong =
          solver_.window.start[k] < 0 ? Coordinate::positive : Coordinate::negative;
      if (offshoot.mesh->coordinates[k] == wrong && from_.cycle.mesh->coordinates[k] != wrong)
        return true;
    }
    return false;
  }

  /// The two sides of a pitchfork are alike in stability, and in the parameter, which along a
  /// canard shows nothing. An invader's equation may be undefined for the other sign.
  static Bifurcation crossing_kind(const std::vector<Seed>& sides, const Vertex& origin) {
    if (sides.empty()) return Bifurcation::branch_point;
    if (sides.size() == 1) return Bifurcation::transcritical_of_cycles;
    const double one = sides[0].signature.shares[0] - origin.signature.shares[0];
    const double other = sides[1].signature.shares[0] - origin.signature.shares[0];
    const bool differ_in_stability =
        shows_stability(sides[0]) && shows_stability(sides[1]) &&
        Instability(sides[0].multipliers) != Instability(sides[1].multipliers);
    return differ_in_stability ||
                   std::abs(one - other) > symmetric_shifts * std::abs(one + other) + least_shift
               ? Bifurcation::transcritical_of_cycles
               : Bifurcation::pitchfork_of_cycles;
  }

  /// The other multipliers start with so many `growing`, and that `alternates`. Along a canard the
  /// new branch may have met its next bifurcation before it can be picked up.
  static std::string_view criticality_of(const Seed& seed, long growing, bool alternates) {
    const Instability own(seed.multipliers);
    if (!shows_stability(seed) || own.alternates != alternates || own.growing > growing + 1)
      return {};
    return own.growing > growing ? "subcritical" : "supercritical";
  }

  static bool shows_stability(const Seed& seed) {
    return std::ranges::all_of(seed.multipliers.logs,
                               [](Complex z) { return std::abs(z.real()) > neutral_growth; });
  }

  CycleSolver& solver_;
  const CyclePoint& from_;
  const CyclePoint& to_;
  CycleMetric metric_;
  Vector chord_;
  StepEvents found_;
};

}  // namespace

bool is_fine_enough(const Multipliers& from, const Multipliers& to) {
  for (std::size_t k = 0; k < from.logs.size(); ++k) {
    const double a = from.logs[k].real();
    const double b = to.logs[k].real();
    if (std::abs(b) < neutral_growth && std::abs(a) > plain_growth) return false;
    if (a * b > 0 && std::abs(std::tanh(a / 2) - std::tanh(b / 2)) > multiplier_change)
      return false;
  }
  return true;
}

Event event_at(Bifurcation kind, const Vertex& vertex) {
  return {.kind = kind,
          .place = vertex.place,
          .eigenvalues = vertex.shape.multipliers,
          .cycle = vertex.shape};
}

StepEvents events_between(CycleSolver& solver, const CyclePoint& from, const CyclePoint& to) {
  if (!from.multipliers.are_known() || !to.multipliers.are_known()) return {};
  return EventFinder(solver, from, to).run();
}

}  // namespace orbitscan::cycles
