#include "engine/continuation/curve.hpp"

#include <algorithm>
#include <cmath>

#include "engine/continuation/tolerances.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {

std::optional<CurvePoint> Curve::correct(Vector guess, const Vector& direction) {
  const long size = guess.size();
  Vector residual;
  Matrix jacobian;
  Matrix bordered(size, size);
  Matrix sides = Matrix::Zero(size, 2);
  sides(size - 1, 1) = 1;
  Matrix solution;  // the correction, and the tangent
  const auto find_step = [&] {
    evaluate(guess, residual, jacobian);
    met_undefined_ = !residual.allFinite() || !jacobian.allFinite();
    bordered.topRows(size - 1) = jacobian;
    bordered.row(size - 1) = direction.transpose();
    sides.col(0).head(size - 1) = residual;
    solution = solve(bordered, sides);
    return met_undefined_ || !solution.allFinite() ? HUGE_VAL : solution.col(0).norm();
  };
  if (!newton(continuation::corrector, find_step, [&] { guess -= solution.col(0); }))
    return std::nullopt;
  return CurvePoint{guess, solution.col(1).normalized()};
}

std::optional<CurvePoint> Curve::between(const CurvePoint& a, const CurvePoint& b, double share) {
  // Hermite's cubic is so near the curve that Newton's method cannot jump to another one.
  const Vector chord = b.u - a.u;
  const Vector bow =
      (1 - share) * (a.tangent * chord.norm() - chord) - share * (b.tangent * chord.norm() - chord);
  return correct(a.u + share * chord + share * (1 - share) * bow, chord.normalized());
}

bool Curve::passes_through(const std::vector<CurvePoint>& points, const Vector& u) {
  for (std::size_t k = 1; k < points.size(); ++k) {
    const Vector& from = points[k - 1].u;
    const double length = (points[k].u - from).norm();
    if ((u - from).norm() > (1 + continuation::widest_bow) * length + continuation::same_place)
      continue;
    if ((u - from).norm() < continuation::same_place ||
        (u - points[k].u).norm() < continuation::same_place)
      return true;
    const Vector along = (points[k].u - from) / length;
    const Vector foot = from + along * along.dot(u - from);
    // Behind its start, a branch that leaves a bifurcation has another half that is still new.
    if ((u - foot).norm() > continuation::widest_bow * length ||
        along.dot(u - from) < -continuation::widest_bow * length)
      continue;
    const std::optional<CurvePoint> own = correct(foot, along);
    if (!own || (own->u - u).norm() < continuation::same_place) return true;
  }
  return false;
}

Curve::Crossing Curve::find_crossing(const CurvePoint& a, const CurvePoint& b,
                                     const std::function<double(const CurvePoint&)>& function) {
  // The equations may be singular at the zero itself. So it is bracketed, but no more tightly than
  // they can be solved, and then interpolated.
  const double narrow =
      std::min(continuation::bracket_length / (b.u - a.u).norm(), continuation::bracket_share);
  struct End {
    double share;
    CurvePoint point;
    double value;
  };
  End low{0, a, function(a)};
  End high{1, b, function(b)};
  const bool starts_positive = low.value > 0;
  const auto zero_share = [&] {
    return low.share + (high.share - low.share) * low.value / (low.value - high.value);
  };
  const auto probe = [&](double share) {
    const std::optional<CurvePoint> point = between(a, b, share);
    return point ? std::optional(End{share, *point, function(*point)}) : std::nullopt;
  };
  while (high.share - low.share > narrow) {
    std::optional<End> middle = probe((low.share + high.share) / 2);
    // The middle may be the singular point itself.
    if (!middle) middle = probe(0.7 * low.share + 0.3 * high.share);
    if (!middle || std::isnan(middle->value)) break;
    ((middle->value > 0) == starts_positive ? low : high) = std::move(*middle);
  }
  std::vector<End> ends;
  for (const double place : {-1.5, -0.5, 0.5, 1.5}) {
    const std::optional<End> end =
        std::isfinite(zero_share()) ? probe(zero_share() + place * narrow) : std::nullopt;
    if (end && (end->value > 0) == (starts_positive == (place < 0))) ends.push_back(*end);
  }
  if (ends.size() == 4) {
    // Lagrange's cubic for the point as a function of the value.
    Vector u = Vector::Zero(a.u.size());
    for (const End& end : ends) {
      double weight = 1;
      for (const End& other : ends) {
        weight *= &other == &end ? 1 : other.value / (other.value - end.value);
      }
      u += weight * (end.point.u - ends[1].point.u);
    }
    const double gap = (ends[2].point.u - ends[1].point.u).norm();
    if (std::abs(u.norm() / gap - 0.5) < continuation::off_centre) {
      return {ends[1].point, ends[2].point, ends[1].point.u + u};
    }
  }
  const double weight = low.value / (low.value - high.value);
  return {low.point, high.point,
          low.point.u + (weight >= 0 && weight <= 1 ? weight : 0.5) * (high.point.u - low.point.u)};
}

Curve::Trace Curve::follow(const CurvePoint& start, double first_step) {
  Trace trace{{start}, false, ""};
  CurvePoint here = start;
  arrive_at(here);
  double step = first_step;
  for (int count = 0; count < continuation::most_steps; ++count) {
    const Vector guess = here.u + step * here.tangent;
    const std::optional<CurvePoint> next = correct(guess, here.tangent);
    const bool is_smooth =
        next && next->tangent.dot(here.tangent) >= continuation::least_alignment &&
        (next->u - guess).norm() <= continuation::widest_bow * step + continuation::shortest_step &&
        !leaps(here, *next);
    if (!is_smooth || (step > continuation::fine_step && !is_fine_enough(here, *next))) {
      if ((step /= 2) >= continuation::shortest_step) continue;
      // A curve that ends where the region does has not stalled.
      if (room_left(here.u + continuation::fine_step * here.tangent) < 0) return trace;
      const bool is_undefined = met_undefined_;
      const Corner corner = turn_corner(here);
      if (corner.is_end) return trace;
      if (corner.beyond) {
        arrive_at(here = trace.points.emplace_back(*corner.beyond));
        step = continuation::past_corner;
        continue;
      }
      trace.stall = is_undefined ? "the equations are undefined just beyond"
                                 : "the curve has a corner or a singular point there";
      return trace;
    }
    if (!inspect(here, *next, trace.points)) return trace;
    if (room_left(next->u) < 0) {
      // Points that were added may lie outside too.
      while (trace.points.size() > 1 && room_left(trace.points.back().u) < 0) {
        trace.points.pop_back();
      }
      trace.points.push_back(
          {find_crossing(here, *next, [this](const CurvePoint& p) { return room_left(p.u); }).u,
           next->tangent});
      return trace;
    }
    trace.points.push_back(*next);
    trace.is_closed = count > continuation::fewest_steps_to_close &&
                      next->tangent.dot(start.tangent) > continuation::closing_alignment &&
                      (here.u - start.u).dot(start.tangent) < 0 &&
                      passes_through({here, *next}, start.u);
    if (trace.is_closed) return trace;
    arrive_at(here = *next);
    // Far from the origin, as on a branch that runs off to infinity, steps may grow with the
    // distance.
    step = std::min(continuation::step_growth * step,
                    continuation::longest_step * std::max(1.0, here.u.norm() / 2));
  }
  trace.stall = concat("it had not ended after ", count_text(continuation::most_steps, "step"));
  return trace;
}

}  // namespace orbitscan
