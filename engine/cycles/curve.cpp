#include "engine/cycles/curve.hpp"

#include "engine/algebra/regula_falsi.hpp"
#include "engine/cycles/criticality.hpp"
#include "engine/cycles/curve_corrector.hpp"
#include "engine/cycles/stepping.hpp"
#include "engine/support/text.hpp"

namespace orbitscan::cycles {
namespace {

/// Follows a curve one way, and adds what it finds to a line.
class CurveWalk {
 public:
  CurveWalk(CycleSolver& solver, Line& line, CurvePlace start)
      : solver_(solver),
        line_(line),
        corrector_(solver, line.kind, std::log(start.point.cycle.time())),
        here_(std::move(start)) {
    vertices.push_back(vertex_at(here_.point));
  }

  void run(const std::function<void()>& on_step) {
    for (int count = 0; count < most_steps; ++count) {
      on_step();
      if (!take_step()) return;
    }
    stall(concat("it had not ended after ", count_text(most_steps, "step")));
  }

  std::vector<Vertex> vertices;
  bool is_closed = false;

 private:
  [[nodiscard]] Vertex vertex_at(const CyclePoint& point) const {
    Vertex vertex = vertex_of(solver_.window, point.cycle, point.multipliers);
    vertex.growth = other_growth(line_.kind, point.multipliers);
    if (line_.kind == Bifurcation::infinite_period) forget_time(vertex.signature);
    return vertex;
  }

  /// Returns whether the curve goes on.
  bool take_step() {
    const Cycle& cycle = here_.point.cycle;
    const CycleMetric metric = solver_.metric(cycle);
    const Vector tangent = metric.unit(here_.point.tangents[0]);
    const Amplitude amplitude(solver_.field, cycle, tangent, metric);
    if (amplitude.vanishes()) return false;
    const double length = step_.limit(cycle, tangent, metric, amplitude);
    if (step_.is_at_edge()) return false;
    Vector change = length * tangent;
    if (bend_.size() > 0 && step_.edge < 0) change += length * length / 2 * bend_;
    std::vector directions{tangent, here_.point.tangents[1]};
    const bool lands = step_.edge >= 0;
    if (lands) {
      const long at = cycle.parameters_at() + step_.edge;
      directions = {parameter_direction(cycle, step_.edge) * std::copysign(1.0, tangent[at]),
                    directions[1] - directions[1][at] / tangent[at] * tangent};
    }
    std::optional<CurvePlace> next =
        corrector_.find(cycle.moved(change), directions, metric, here_.slope);
    const double turn = next ? angle_between(tangent, next->point.tangents[0], metric) : HUGE_VAL;
    if (!next || !(turn < widest_turn) || !(next->point.survey.worst() <= refused_error)) {
      if (next) solver_.failure = "the curve has a corner or a singular point there";
      return (step_.shorten() && length > fine_step) || ends_or_stalls(amplitude, metric);
    }
    if (!lands && overshoots(next->point.cycle)) return step_.shorten() && length > fine_step;
    if (has_reached_fold(next->point.cycle)) return step_.shorten() && length > first_step;
    step_.adapt(turn);
    bend_ = (next->point.tangents[0] - tangent) / length;
    if (!add_marks(*next, metric)) return false;
    const auto is_all_but_doubled = [&](const Cycle& own) {
      return has_equal_halves(solver_.field, own, metric, offshoot_step);
    };
    const bool collapses = is_all_but_doubled(next->point.cycle) && !is_all_but_doubled(cycle);
    if (!arrive_at(std::move(*next))) return stall(solver_.failure);
    vertices.push_back(vertex_at(here_.point));
    if ((is_closed = has_closed(vertices, solver_.window.sizes)))
      vertices.back() = vertices.front();
    return !lands && !collapses && !is_closed &&
           is_in_box(solver_.window, vertices.back().signature) && !has_settled();
  }

  /// Where a population dies out, or the period of another kind of curve grows without bound, the
  /// cycle goes on changing while the parameters come to rest.
  [[nodiscard]] bool has_settled() const {
    return std::ssize(vertices) > fewest_steps_to_close &&
           std::all_of(
               vertices.end() - fewest_steps_to_close, vertices.end(),
               [this](const Vertex& vertex) {
                 return (vertex.signature.shares - vertices.back().signature.shares).norm() <
                        resting_share;
               }) &&
           here_.point.tangents[0].tail<2>().norm() < resting_share / longest_step;
  }

  /// From there on an infinite period lies on the fold's own curve.
  bool has_reached_fold(const Cycle& cycle) {
    return line_.kind == Bifurcation::infinite_period &&
           infinite_period(solver_, cycle, vertices.back()).approaches != "saddle";
  }

  /// Towards its end at an equilibrium, the test function of a small cycle is lost in rounding.
  bool ends_or_stalls(const Amplitude& amplitude, const CycleMetric& metric) {
    const bool shrinks = amplitude.value < longest_step && amplitude.slope < 0;
    if (shrinks || has_equal_halves(solver_.field, here_.point.cycle, metric, small_amplitude))
      return false;
    return stall(solver_.failure);
  }

  /// Gives the cycle a new mesh if it needs one, and a longer period if that stands for infinity.
  bool arrive_at(CurvePlace next) {
    here_ = std::move(next);
    for (int round = 0; round < most_refinements; ++round) {
      const CyclePoint& point = here_.point;
      const Vector& across = point.tangents[1];
      const double miss = across.tail<2>().norm() / std::abs(time_change(point.cycle, across));
      const bool is_endless = line_.kind == Bifurcation::infinite_period;
      const bool is_too_short = is_endless && miss > limit_share && round < most_refinements / 2;
      const bool is_too_long = is_endless && miss < settled_value && round == 0;
      const bool is_worn = round == 0
                               ? point.survey.is_worn(*point.cycle.mesh)
                               : !point.survey.has_right_sides || point.survey.worst() > worn_error;
      if (!is_worn && !is_too_short && !is_too_long) return true;
      const std::optional<Remeshed> fresh = remesh(solver_.field, point.cycle, point.survey);
      if (!fresh) break;
      const CycleMetric metric = solver_.metric(fresh->cycle);
      std::vector<Vector> directions;
      for (const Vector& tangent : point.tangents)
        directions.push_back(
            metric.unit(carried_change(point.cycle, tangent, fresh->cycle, fresh->edges)));
      const double log_time = corrector_.log_time;
      corrector_.log_time += is_too_short ? longest_step : is_too_long ? -longest_step / 2 : 0;
      std::optional<CurvePlace> again =
          corrector_.find(fresh->cycle, directions, metric, here_.slope);
      if (!again) {
        corrector_.log_time = log_time;
        break;
      }
      here_ = std::move(*again);
      bend_.resize(0);
    }
    return here_.point.survey.has_right_sides && here_.point.survey.worst() < refused_error / 2;
  }

  /// Where `value` is 0 within the step to `next`.
  CyclePoint locate(const CurvePlace& next, const CycleMetric& metric,
                    const std::function<double(const CyclePoint&)>& value) {
    RegulaFalsi bracket(0, value(here_.point), 1, value(next.point));
    CyclePoint best =
        std::abs(value(here_.point)) < std::abs(value(next.point)) ? here_.point : next.point;
    for (int count = 0; count < most_secants / 2 && std::abs(value(best)) > neutral_growth;
         ++count) {
      const double share = bracket.next();
      const auto place = corrector_.find(between(here_.point, next.point, metric, share),
                                         here_.point.tangents, metric, here_.slope);
      if (!place || std::isnan(value(place->point))) break;
      bracket.narrow(share, value(place->point));
      if (std::abs(value(place->point)) < std::abs(value(best))) best = place->point;
    }
    return best;
  }

  void mark(Bifurcation kind, const CyclePoint& point) {
    vertices.push_back(vertex_at(point));
    line_.events.push_back({event_at(kind, vertices.back()), vertices.back(), point.cycle, {}});
  }

  /// Returns whether the curve goes on to `next`.
  bool add_marks(const CurvePlace& next, const CycleMetric& metric) {
    const Vector heading = here_.point.tangents[0].tail<2>();
    const auto onward = [&](const CyclePoint& point) {
      return point.tangents[0].tail<2>().dot(heading);
    };
    if (onward(next.point) < 0 && heading.norm() > fine_step) {
      // The parameters turn straight back: at a cusp, or where a doubled cycle passes the shorter.
      CyclePoint point = here_.point;
      point.cycle = between(here_.point, next.point, metric,
                            onward(here_.point) / (onward(here_.point) - onward(next.point)));
      if (has_equal_halves(solver_.field, point.cycle, metric,
                           metric.length(next.point.cycle.u - here_.point.cycle.u))) {
        vertices.push_back(vertex_at(point));
        return false;
      }
      point = locate(next, metric, onward);
      if (line_.kind == Bifurcation::fold_of_cycles &&
          point.tangents[0].tail<2>().norm() <
              branch_bow * std::max(heading.norm(), next.point.tangents[0].tail<2>().norm()))
        mark(Bifurcation::cusp, point);
    }
    const std::vector<Mark> before = marks_on(line_.kind, here_.point.multipliers);
    const std::vector<Mark> after = marks_on(line_.kind, next.point.multipliers);
    for (std::size_t k = 0; k < std::min(before.size(), after.size()); ++k) {
      if (!(before[k].value * after[k].value < 0)) continue;
      const auto value = [&](const CyclePoint& point) {
        const std::vector<Mark> marks = marks_on(line_.kind, point.multipliers);
        return marks.empty() ? missing : marks[k].value;
      };
      const CyclePoint point = locate(next, metric, value);
      if (std::abs(value(point)) < plain_growth) mark(before[k].kind, point);
      if (before[k].ends_curve) return false;
    }
    return true;
  }

  bool stall(const std::string& reason) {
    line_.stalls.push_back({line_.kind, vertices.back().place, reason});
    return false;
  }

  CycleSolver& solver_;
  Line& line_;
  CurveCorrector corrector_;
  CurvePlace here_;
  Vector bend_;  ///< of the last step, if that was on the same mesh
  StepLength step_{first_step};
};

}  // namespace

void forget_time(Signature& signature) {
  signature.log_time = 0;
  signature.means.setZero();
  signature.deviations.setZero();
  signature.skews.setZero();
}

CurveSeed curve_seed(const CycleEvent& event, int period, long along, double share) {
  const auto widened = [&](Vector u, double other) {
    const double own = u.tail<1>()[0];
    u.conservativeResize(u.size() + 1);
    u.tail<2>() = along == 0 ? Eigen::Vector2d(own, other) : Eigen::Vector2d(other, own);
    return u;
  };
  return {event.event.kind,
          {event.cycle.mesh, widened(event.cycle.u, share)},
          widened(event.along, 0),
          1 - along,
          period};
}

Line follow_curve(const CycleWindow& window, const CurveSeed& seed,
                  const std::function<void()>& on_step) {
  CycleSolver solver(window);
  Line line{.kind = seed.kind, .drive_periods = drive_periods_of(window.field, seed.cycle)};
  const CycleMetric metric = solver.metric(seed.cycle);
  std::optional<CurvePlace> start =
      CurveCorrector(solver, seed.kind, std::log(seed.cycle.time()))
          .find(seed.cycle,
                {parameter_direction(seed.cycle, seed.parameter), metric.unit(seed.across)}, metric,
                0);
  if (!start) {
    // A small cycle's multipliers hardly differ from those of its Hopf point, where the curve ends.
    if (!window.field.is_driven && metric.amplitude(seed.cycle) < longest_step) return line;
    line.stalls.push_back({seed.kind, vertex_of(window, seed.cycle, {}).place,
                           "the bifurcation is degenerate there, so no curve could be started"});
    return line;
  }
  for (int way = 0; way < 2; ++way) {
    CurveWalk walk(solver, line, *start);
    walk.run(on_step);
    // Where the parameters come to rest, their direction is noise.
    std::erase_if(line.events, [&](const CycleEvent& found) {
      const Vector away = found.vertex.signature.shares - walk.vertices.back().signature.shares;
      return found.event.kind == Bifurcation::cusp && away.norm() < resting_share &&
             !walk.is_closed;
    });
    std::ranges::reverse(line.vertices);
    line.vertices.insert(line.vertices.end(), walk.vertices.begin() + way, walk.vertices.end());
    if (walk.is_closed) break;
    start->point.turn_round();
  }
  return line;
}

}  // namespace orbitscan::cycles
