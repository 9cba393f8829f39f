#include "engine/cycles/endings.hpp"

#include "engine/cycles/events.hpp"

namespace orbitscan::cycles {
namespace {

/// [interval]: the plain speed at its start, in amplitudes for each period.
Vector speeds_of(const Cycle& cycle) {
  const Matrix states = cycle.plain_states();
  Vector ranges = states.rowwise().maxCoeff() - states.rowwise().minCoeff();
  // What hardly moves is rounding error.
  ranges = ranges.cwiseMax(least_range * states.cwiseAbs().rowwise().maxCoeff())
               .cwiseMax(std::numeric_limits<double>::min());
  const double time = cycle.time();
  return Vector::NullaryExpr(cycle.intervals(), [&](long i) {
    const Vector motion = states.col((i + 1) * degree) - states.col(i * degree);
    return motion.cwiseAbs().cwiseQuotient(ranges).maxCoeff() * time / cycle.length(i);
  });
}

/// The least distance of `point` from the cycle, around a `time` in one of so many `parts`.
double distance_around(const Cycle& cycle, const CycleReader& reader, const Vector& point,
                       double time, int parts, const Vector& scales) {
  const double period = reader.times.back();
  const auto offset = [&](double at) {
    return Vector((reader.at(at) - point).cwiseQuotient(scales));
  };
  const double reach = period / (4 * parts);
  double best = time;
  double step = cycle.length(interval_at(reader.times, std::fmod(time, period)));
  for (long i = 0; i < cycle.intervals(); ++i) {
    const double away = std::remainder(reader.times[i] - time, period);
    if (std::abs(away) > reach || offset(time + away).norm() >= offset(best).norm()) continue;
    best = time + away;
    step = cycle.length(i);
  }
  double least = offset(best).norm();
  for (int round = 0; round < 4; ++round) {
    const Vector here = offset(best);
    const Vector slope = (offset(best + least_range * step) - here) / least_range;
    best -= step * std::clamp(here.dot(slope) / slope.squaredNorm(), -1.0, 1.0);
    if (!(std::abs(best - time) <= reach)) break;
    least = std::min(least, offset(best).norm());
  }
  return least;
}

}  // namespace

Amplitude::Amplitude(const Field& field, const Cycle& cycle, const Vector& tangent,
                     const CycleMetric& metric) {
  if (field.is_driven) return;
  value = metric.amplitude(cycle);
  const double step = least_range * value;
  slope = (metric.amplitude(cycle.moved(step * tangent)) - value) / step;
}

double gap_between_parts(const Field& field, const Cycle& cycle, const CycleMetric& metric,
                         int parts) {
  constexpr long anchors = 6;
  for (long k = 0; k < cycle.n(); ++k) {
    if (field.wraps[k] > 0 && std::lround(cycle.mesh->advance[k] / field.wraps[k]) % parts != 0)
      return HUGE_VAL;
  }
  const CycleReader reader(cycle);
  const double widest = branch_bow * metric.amplitude(cycle);
  double gap = 0;
  for (long anchor = 0; anchor < anchors; ++anchor) {
    const long i = anchor * cycle.intervals() / anchors;
    const Vector later = Vector::Map(cycle.edge(i), cycle.n()) + cycle.mesh->advance / parts;
    const double own = distance_around(
        cycle, reader, later, reader.times[i] + reader.times.back() / parts, parts, metric.scales);
    if (!(own <= widest)) return HUGE_VAL;
    gap = std::max(gap, own);
  }
  return gap;
}

int rounds_of(const Field& field, const Cycle& cycle, const CycleMetric& metric) {
  for (const int parts : {2, 3, 5, 7}) {
    if (gap_between_parts(field, cycle, metric, parts) <= least_gap) return parts;
  }
  return 1;
}

std::optional<Cycle> without_dying_population(const CycleWindow& window, const Cycle& cycle,
                                              const Vector& tangent) {
  for (long k = 0; k < cycle.n(); ++k) {
    long peak = 0;
    if (!is_logarithm(cycle.mesh->coordinates[k]) ||
        cycle.states().row(k).maxCoeff(&peak) > std::log(dying_peak * window.sizes.typical[k]))
      continue;
    // A population may also be scarce for good. One that dies out leaves the parameters standing.
    const double fall = -tangent[peak * cycle.n() + k];
    if (!(tangent.tail(cycle.parameter_count()).norm() < dying_peak * fall)) continue;
    Mesh mesh = *cycle.mesh;
    mesh.coordinates[k] = Coordinate::absent;
    Cycle without{std::make_shared<const Mesh>(std::move(mesh)), cycle.u};
    Matrix::Map(without.u.data(), cycle.n(), cycle.nodes()).row(k).setZero();
    return without;
  }
  return std::nullopt;
}

bool lingers(Field& field, const Cycle& cycle) {
  if (field.is_driven) return false;
  const Vector speeds = speeds_of(cycle);
  double time = 0;
  for (long i = 0; i < cycle.intervals(); ++i)
    time += speeds[i] < lingering_speed ? cycle.length(i) : 0;
  return time > cycle.time() / 2;
}

Event infinite_period(CycleSolver& solver, const Cycle& cycle, const Vertex& vertex) {
  // Beside a fold that has not happened yet there is no zero, and Newton's method wanders.
  constexpr NewtonRule rule{.most_iterations = 6, .tolerance = 1e-11, .longest_first_step = 1e-2};
  long slowest = 0;
  speeds_of(cycle).minCoeff(&slowest);
  Mesh mesh = *cycle.mesh;
  mesh.coordinates.assign(cycle.n(), Coordinate::plain);
  const Cycle plain{std::make_shared<const Mesh>(std::move(mesh)), cycle.u};
  const Vector nearest = cycle.plain(Vector::Map(cycle.edge(slowest), cycle.n()));
  const Vector sizes = solver.window.sizes.typical.cwiseMax(vertex.signature.deviations);
  Vector state = nearest;
  Vector step;
  Matrix jacobian;
  const auto find_step = [&] {
    solver.field.begin(plain);
    solver.field.add(state.data(), slowest);
    const Linearisation& rates = solver.field.rates();
    jacobian = rates.jacobian(0);
    step = solve(jacobian, Vector::Map(rates.values(0), cycle.n()));
    return step.allFinite() ? step.cwiseQuotient(sizes).norm() : HUGE_VAL;
  };
  const bool is_zero = newton(rule, find_step, [&] { state -= step; });
  state = is_zero ? state : nearest;
  find_step();
  for (long k = 0; k < cycle.n(); ++k) {
    const double wrap = solver.field.wraps[k];
    state[k] = std::abs(state[k]) < continuation::zero_state * sizes[k] ? 0 : state[k];
    state[k] = wrap > 0 ? apply(Op::mod, state[k], wrap) : state[k];
  }
  Event event = event_at(Bifurcation::infinite_period, vertex);
  event.place.state = state;
  event.eigenvalues = sorted_eigenvalues(jacobian, false);
  const bool is_saddle =
      event.eigenvalues.front().real() > 0 && event.eigenvalues.back().real() < 0;
  event.approaches = is_zero && is_saddle                     ? "saddle"
                     : is_zero && solver.field.surfaces() > 0 ? "border-collision"
                                                              : "fold";
  return event;
}

}  // namespace orbitscan::cycles
