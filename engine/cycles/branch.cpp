#include "engine/cycles/branch.hpp"

#include "engine/cycles/crossings.hpp"
#include "engine/cycles/stepping.hpp"
#include "engine/support/text.hpp"

namespace orbitscan::cycles {
namespace {

double parameter_slope(const CyclePoint& point) { return point.tangents[0].tail<1>()[0]; }

/// Follows a branch one way, and adds what it finds to a line.
class BranchWalk {
 public:
  BranchWalk(CycleSolver& solver, const std::vector<Vertex>& hopf_points, Line& line,
             CyclePoint start)
      : solver_(solver),
        window_(solver.window),
        hopf_points_(hopf_points),
        line_(line),
        here_(std::move(start)) {
    add_vertex(here_);
    gap_ = gap_between_parts(solver_.field, here_.cycle, solver_.metric(here_.cycle), 2);
  }

  void run(const std::function<void()>& on_step) {
    bool goes_on = true;
    for (int count = 0; goes_on && count < most_steps; ++count) {
      on_step();
      goes_on = take_step();
    }
    if (goes_on) stall(concat("it had not ended after ", count_text(most_steps, "step")));
    if (wobble_ == 0) return;
    line_.stalls.push_back(
        {Bifurcation::limit_cycle, wobbly_place_,
         concat("the cycle magnifies errors so much that a new mesh moves the parameter by ",
                to_text(wobble_, 2),
                ", and its points and bifurcations round there are no surer; the branch itself "
                "goes on")});
  }

  std::vector<Vertex> vertices;
  bool is_closed = false;

 private:
  void add_vertex(const CyclePoint& point) {
    vertices.push_back(vertex_of(window_, point.cycle, point.multipliers));
  }

  /// Returns whether the branch goes on.
  bool take_step() {
    const CycleMetric metric = solver_.metric(here_.cycle);
    const Vector tangent = here_.tangents[0] = metric.unit(here_.tangents[0]);
    const Amplitude amplitude(solver_.field, here_.cycle, tangent, metric);
    if (amplitude.vanishes()) return join_hopf_point();
    const double length = step_.limit(here_.cycle, tangent, metric, amplitude);
    if (step_.is_at_edge()) return false;
    const bool lands = step_.edge >= 0;
    Vector change = length * tangent;
    if (bend_.size() > 0 && !lands) change += length * length / 2 * bend_;
    const Vector direction =
        lands
            ? Vector(parameter_direction(here_.cycle) * std::copysign(1.0, parameter_slope(here_)))
            : tangent;
    std::optional<CyclePoint> next = solver_.solve(here_.cycle.moved(change), {direction}, metric);
    const double turn = next ? angle_between(tangent, next->tangents[0], metric) : HUGE_VAL;
    if (!next || !is_acceptable(*next, turn, length)) {
      if (next) solver_.failure = "the branch has a corner or a singular point there";
      return step_.shorten() || stall(solver_.failure);
    }
    if (!lands && overshoots(next->cycle)) return step_.shorten();
    const double gap = gap_between_parts(solver_.field, next->cycle, metric, 2);
    if (gap_ > least_gap &&
        gap * sudden_closing < (std::isinf(gap_) ? sudden_closing * least_gap : gap_))
      return step_.shorten() || end_as_half(here_.cycle);
    if (gap <= least_gap && gap_ > least_gap) return end_as_half(next->cycle);
    if (gap <= least_gap && length > first_step)
      return stall("its two halves are too alike to be told from a shorter cycle");
    if (const std::optional<Cycle> turn_back = passed_half(*next, metric))
      return end_as_half(*turn_back);
    StepEvents passed = events_between(solver_, here_, *next);
    if (passed.has_leapt && length >= fine_step) return step_.shorten();
    gap_ = gap;
    step_.adapt(turn);
    bend_ = (metric.unit(next->tangents[0]) - tangent) / length;
    for (CycleEvent& event : passed.events) {
      // A shorter cycle's doubling would pass for a pitchfork.
      if (gap <= least_gap && event.event.kind != Bifurcation::period_doubling) continue;
      vertices.push_back(event.vertex);
      line_.events.push_back(std::move(event));
    }
    if (!arrive_at(std::move(*next))) return false;
    return !lands && !has_ended();
  }

  [[nodiscard]] bool is_acceptable(const CyclePoint& next, double turn, double length) const {
    if (!(next.survey.worst() <= refused_error)) return false;
    if (!next.survey.has_right_sides && length > offshoot_shift) return false;
    return length < fine_step
               ? turn < 2 * widest_turn
               : turn < widest_turn && is_fine_enough(here_.multipliers, next.multipliers);
  }

  /// Gives the cycle a new mesh if it needs one. Returns whether that worked.
  bool arrive_at(CyclePoint next) {
    if (here_.multipliers.are_known() && next.multipliers.are_known())
      last_known_.emplace(next.multipliers);
    here_ = std::move(next);
    const CycleMetric metric = solver_.metric(here_.cycle);
    const std::optional<Cycle> simpler =
        without_vanishing_piece(here_.cycle, metric.unit(here_.tangents[0]));
    std::optional<CyclePoint> refined = simpler ? leap_to(*simpler) : std::nullopt;
    refined = solver_.refine(refined ? *refined : here_);
    if (!refined) return stall(solver_.failure);
    if (refined->cycle.mesh != here_.cycle.mesh) bend_.resize(0);
    add_vertex(*refined);
    const bool meets_border = simpler || !here_.survey.has_right_sides;
    if (meets_border && Instability(refined->multipliers) != Instability(here_.multipliers)) {
      line_.events.push_back({event_at(Bifurcation::border_collision, vertices.back()),
                              vertices.back(), refined->cycle, refined->tangents[0]});
    }
    if (!meets_border) note_wobble(refined->cycle);
    here_ = std::move(*refined);
    if (!here_.multipliers.are_known()) return true;
    if (!meets_border) note_hidden_change(here_);
    last_known_.emplace(here_.multipliers);
    return true;
  }

  /// Goes on along the parameter, until the piece that the cycle has lost does not come back.
  std::optional<CyclePoint> leap_to(const Cycle& simpler) {
    const Vector direction =
        parameter_direction(simpler) * std::copysign(1.0, parameter_slope(here_));
    for (double length = fine_step; length < offshoot_shift;) {
      std::optional<CyclePoint> point = solver_.solve(
          simpler.moved(length * direction), {direction}, solver_.metric(simpler), from_afar);
      point = point ? solver_.refine(std::move(*point)) : std::nullopt;
      if (point && !without_vanishing_piece(point->cycle,
                                            solver_.metric(point->cycle).unit(point->tangents[0])))
        return point;
      length *= offshoot_cut;
    }
    return std::nullopt;
  }

  /// The same cycle on two meshes shows the error, which each interval's own estimate cannot.
  void note_wobble(const Cycle& remeshed) {
    const Span& span = solver_.field.spans[0];
    const double before = here_.cycle.shares()[0];
    const double after = remeshed.shares()[0];
    const double change = std::abs(span.at(after) - span.at(before));
    if (std::abs(after - before) < unsteady_share ||
        change < std::max(wobble_, unsteady_value * std::abs(span.at(after))))
      return;
    wobble_ = change;
    wobbly_place_ = vertices.back().place;
  }

  void note_hidden_change(const CyclePoint& next) {
    if (!last_known_ || last_known_->growing == Instability(next.multipliers).growing) return;
    line_.stalls.push_back(
        {Bifurcation::limit_cycle, vertices.back().place,
         "its stability changes where its multipliers are beyond resolving, so a "
         "bifurcation is missing there; the branch itself goes on"});
  }

  /// A doubled cycle passes through the shorter one as through a fold, and would then retrace its
  /// own branch.
  [[nodiscard]] std::optional<Cycle> passed_half(const CyclePoint& next,
                                                 const CycleMetric& metric) const {
    const double before = parameter_slope(here_);
    const double after = metric.unit(next.tangents[0]).tail<1>()[0];
    if (before * after > 0) return std::nullopt;
    Cycle turn = between(here_, next, metric, before / (before - after));
    if (!has_equal_halves(solver_.field, turn, metric,
                          metric.length(next.cycle.u - here_.cycle.u) / 2))
      return std::nullopt;
    return turn;
  }

  bool end_as_half(Cycle turn) {
    fit_to_drive(solver_.field, turn);
    const CycleMetric own = solver_.metric(turn);
    vertices.push_back(vertex_of(
        window_, turn,
        find_multipliers(solver_.field, turn, own, survey_mesh(solver_.field, turn, own))));
    const Cycle half = with_crossings(solver_.field, turn, 0.5).cycle;
    line_.halved = signature_of(window_, half);
    line_.joins.push_back(seed_beside(window_, half));
    return false;
  }

  bool has_ended() {
    if (const auto without = without_dying_population(window_, here_.cycle, here_.tangents[0])) {
      line_.joins.push_back(seed_beside(window_, *without));
      return true;
    }
    if (has_closed(vertices, window_.sizes)) {
      vertices.back() = vertices.front();
      return is_closed = true;
    }
    if (is_in_box(window_, vertices.back().signature)) return ends_without_period(settled_share);
    line_.exits.push_back(vertices.back().place);
    return true;
  }

  /// Whether the parameter has kept within that `share` of its range while the period grew.
  bool ends_without_period(double share) {
    const Span& span = solver_.field.spans[0];
    const Signature& last = vertices.back().signature;
    const double allowed = std::max(
        share, settled_value * std::abs(span.at(last.shares[0]) / span.slope(last.shares[0])));
    for (auto vertex = vertices.rbegin(); vertex != vertices.rend(); ++vertex) {
      if (std::abs(vertex->signature.shares[0] - last.shares[0]) > allowed) return false;
      if (last.log_time - vertex->signature.log_time < std::log(settling_growth)) continue;
      if (!lingers(solver_.field, here_.cycle)) return false;
      line_.events.push_back({infinite_period(solver_, here_.cycle, vertices.back()),
                              vertices.back(), here_.cycle, here_.tangents[0]});
      return true;
    }
    return false;
  }

  bool join_hopf_point() {
    const auto distance = [&](const Vertex& hopf) {
      return vertices.back().signature.offset_to(hopf.signature, window_.sizes).norm();
    };
    const auto nearest = std::ranges::min_element(hopf_points_, {}, distance);
    if (nearest != hopf_points_.end() && distance(*nearest) < 2 * near_hopf)
      vertices.push_back(*nearest);
    return false;
  }

  bool stall(const std::string& reason) {
    if (!ends_without_period(nearly_settled_share))
      line_.stalls.push_back({Bifurcation::limit_cycle, vertices.back().place, reason});
    return false;
  }

  CycleSolver& solver_;
  const CycleWindow& window_;
  const std::vector<Vertex>& hopf_points_;
  Line& line_;
  CyclePoint here_;
  Vector bend_;  ///< of the last step, if that was on the same mesh
  double gap_;   ///< between the halves of `here_`
  StepLength step_{first_step};
  std::optional<Instability> last_known_;
  double wobble_ = 0;  ///< the greatest that is worth telling
  Site wobbly_place_;
};

}  // namespace

Line follow_branch(const CycleWindow& window, const Seed& seed,
                   const std::vector<Vertex>& hopf_points, const std::function<void()>& on_step) {
  CycleSolver solver(window);
  Line line{.drive_periods = drive_periods_of(window.field, seed.guess)};
  std::optional<CyclePoint> start = solver.settle(seed.guess, {seed.direction});
  if (!start) {
    const Site place = vertex_of(window, seed.guess, {}).place;
    const std::string reason =
        seed.slides ? "the cycle slides along a surface at which its rates jump" : solver.failure;
    if (seed.is_sure) line.stalls.push_back({Bifurcation::limit_cycle, place, reason});
    return line;
  }
  // An orbit that closes in slowly and in turns may have been taken for a longer cycle.
  if (const int rounds = rounds_of(solver.field, start->cycle, solver.metric(start->cycle));
      rounds > 1 && !seed.origin) {
    line.joins.push_back(
        seed_at(window, with_crossings(solver.field, start->cycle, 1.0 / rounds).cycle));
    return line;
  }
  if (seed.origin) line.vertices.push_back(*seed.origin);
  for (int way = 0; way < 2; ++way) {
    BranchWalk walk(solver, hopf_points, line, *start);
    walk.run(on_step);
    std::ranges::reverse(line.vertices);
    line.vertices.insert(line.vertices.end(), walk.vertices.begin() + way, walk.vertices.end());
    if (walk.is_closed || seed.origin) break;
    start->turn_round();
  }
  return line;
}

}  // namespace orbitscan::cycles
