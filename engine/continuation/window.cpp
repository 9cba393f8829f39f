#include "engine/continuation/window.hpp"

#include <algorithm>

#include "engine/continuation/tolerances.hpp"

namespace orbitscan {

Site Window::place(const Vector& u) const {
  Site result{Vector(spans.size()), u.head(system.n).cwiseProduct(sizes)};
  for (long k = 0; k < std::ssize(spans); ++k) result.parameters[k] = spans[k].at(u[system.n + k]);
  return result;
}

Vector Window::scaled(const Site& place) const {
  Vector u(system.n + spans.size());
  u.head(system.n) = place.state.cwiseQuotient(sizes);
  for (long k = 0; k < std::ssize(spans); ++k) {
    u[system.n + k] = spans[k].share_of(place.parameters[k]);
  }
  return u;
}

Vector Window::move_to(const Vector& u) const {
  Site here = place(u);
  for (long k = 0; k < std::ssize(spans); ++k) {
    system.parameters[system.free[k]] = here.parameters[k];
  }
  return std::move(here.state);
}

std::pair<System::Value, Matrix> Window::evaluate(const Vector& u) const {
  System::Value value = system.evaluate(move_to(u));
  const Matrix slope = system.slope(value);
  Matrix jacobian(system.n, system.n + spans.size());
  for (long i = 0; i < system.n; ++i) jacobian.col(i) = slope.col(i) * sizes[i];
  for (long k = 0; k < std::ssize(spans); ++k) {
    jacobian.col(system.n + k) = value.by_parameters.col(k) * spans[k].slope(u[system.n + k]);
  }
  return {std::move(value), std::move(jacobian)};
}

Eigenvalues Window::eigenvalues(const Vector& u) const {
  return sorted_eigenvalues(system.evaluate(move_to(u)).jacobian, system.is_map);
}

double Window::room_left(const Vector& u) const {
  double room = HUGE_VAL;
  for (long k = 0; k < std::ssize(spans); ++k) {
    room = std::min({room, u[system.n + k], 1 - u[system.n + k]});
  }
  // A branch may run along a face of the box, as where a species is absent. That is not its end.
  for (long i = 0; i < system.n; ++i) {
    const double inside = std::min(u[i] - box[i].low / sizes[i], box[i].high / sizes[i] - u[i]);
    if (std::abs(inside) > continuation::zero_state) room = std::min(room, inside);
  }
  return room + continuation::edge_slack;
}

Vector Window::splitting(const Vector& u) const {
  const std::vector<Vector> points = system.cycle(move_to(u));
  return system.difference(points[0], points[points.size() / 2]);
}

std::optional<Vector> Window::collapse_between(Curve& curve, const CurvePoint& from,
                                               const CurvePoint& to) const {
  if (system.period % 2 != 0) return std::nullopt;
  const Vector before = splitting(from.u);
  const Vector after = splitting(to.u);
  if (!(before.dot(after) < 0)) return std::nullopt;
  const Vector turn =
      curve.find_crossing(from, to, [&](const CurvePoint& p) { return splitting(p.u).dot(before); })
          .u;
  // The difference of two angles also changes its sign at half a turn.
  const bool collapses = splitting(turn).norm() < 0.5 * std::max(before.norm(), after.norm());
  return collapses ? std::optional(turn) : std::nullopt;
}

bool Window::add_event(Diagram& diagram, const Event& event) const {
  const Vector u = scaled(event.place);
  if (room_left(u) < -continuation::same_place) return false;
  const std::vector<Vector> points = system.cycle(move_to(u));
  const auto is_same = [&](const Event& known) {
    const auto is_here = [&](const Vector& x) {
      return system.difference(x, known.place.state).cwiseQuotient(sizes).norm() <
             continuation::same_event_state;
    };
    return known.kind == event.kind && known.period == event.period &&
           (scaled(known.place) - u).tail(spans.size()).norm() < continuation::same_place &&
           std::ranges::any_of(points, is_here);
  };
  if (std::ranges::any_of(diagram.events, is_same)) return false;
  Event tidy = event;
  for (long i = 0; i < system.n; ++i) {
    tidy.place.state[i] = std::abs(u[i]) < continuation::zero_state ? 0 : tidy.place.state[i];
  }
  for (long k = 0; k < std::ssize(spans); ++k) {
    double& value = tidy.place.parameters[k];
    if (!spans[k].logarithmic &&
        std::abs(value) < continuation::zero_parameter * std::abs(spans[k].to - spans[k].from)) {
      value = 0;
    }
  }
  // A branch that runs into a singular point such as 0/0 ends there, with no bifurcation.
  if (!system.evaluate(tidy.place.state).residual.allFinite()) return false;
  diagram.events.push_back(std::move(tidy));
  return true;
}

std::vector<CurvePoint> Window::add_path(Diagram& diagram, Curve& curve, Bifurcation kind,
                                         const CurvePoint& start, const Vector* origin) const {
  std::vector<CurvePoint> points;
  if (origin != nullptr) points.push_back({*origin, start.tangent});
  for (const double way : {1.0, -1.0}) {
    const Curve::Trace trace =
        curve.follow({start.u, way * start.tangent},
                     origin == nullptr ? continuation::first_step : (start.u - *origin).norm());
    if (!trace.stall.empty()) {
      diagram.stalls.push_back({kind, place(trace.points.back().u), trace.stall});
    }
    std::ranges::reverse(points);
    points.insert(points.end(), trace.points.begin() + (way < 0 ? 1 : 0), trace.points.end());
    if (trace.is_closed || origin != nullptr) break;
  }
  Path& path = diagram.paths.emplace_back(Path{kind, system.period});
  for (const CurvePoint& point : points) path.places.push_back(place(point.u));
  return points;
}

Vector typical_sizes(const std::vector<Vector>& states, int n) {
  Vector sizes = Vector::Zero(n);
  for (int i = 0; i < n; ++i) {
    // The upper quartile, as a branch that runs off to infinity must not set the scale.
    std::vector<double> values;
    for (const Vector& state : states) {
      if (std::abs(state[i]) > continuation::absent_value) values.push_back(std::abs(state[i]));
    }
    std::ranges::sort(values);
    if (!values.empty()) sizes[i] = values[values.size() * 3 / 4];
  }
  const double largest = sizes.maxCoeff() > 0 ? sizes.maxCoeff() : 1;
  for (double& size : sizes)
    size = size > continuation::least_typical_size * largest ? size : largest;
  return sizes;
}

}  // namespace orbitscan
