#include "engine/cycles/solver.hpp"

#include "engine/support/text.hpp"

namespace orbitscan::cycles {
namespace {

bool is_too_deep(const Cycle& cycle) {
  for (long k = 0; k < cycle.n(); ++k) {
    if (is_logarithm(cycle.mesh->coordinates[k]) &&
        cycle.states().row(k).minCoeff() < deepest_logarithm)
      return true;
  }
  return false;
}

std::vector<Vector> carried_over(const Cycle& cycle, std::vector<Vector> changes,
                                 const Remeshed& to) {
  for (Vector& change : changes) change = carried_change(cycle, change, to.cycle, to.edges);
  return changes;
}

}  // namespace

std::optional<CyclePoint> CycleSolver::solve(const Cycle& guess,
                                             const std::vector<Vector>& directions,
                                             const CycleMetric& metric, const NewtonRule& rule) {
  std::vector<Vector> rows;
  for (const Vector& direction : directions) rows.push_back(metric.dual(direction));
  std::optional<Cycle> cycle = collocation_.correct(guess, rows, metric, rule);
  if (is_too_deep(cycle ? *cycle : guess)) {
    failure = "a population falls below 1e-250";
    return std::nullopt;
  }
  // An equilibrium solves the equations too.
  if (!cycle || metric.amplitude(*cycle) < least_range * metric.amplitude(guess)) {
    failure = collocation_.met_undefined() ? "the equations are undefined just beyond"
                                           : "Newton's method finds no cycle just beyond";
    return std::nullopt;
  }
  CyclePoint point{std::move(*cycle), {}};
  for (long k = 0; k < std::ssize(rows); ++k) point.tangents.push_back(collocation_.tangent(k));
  point.orientation = collocation_.orientation();
  const CycleMetric own = this->metric(point.cycle);
  point.survey = survey_mesh(field, point.cycle, own);
  point.multipliers = find_multipliers(field, point.cycle, own, point.survey);
  if (!point.multipliers.slides) return point;
  failure = "the cycle grazes a surface at which its rates jump, or slides along it";
  return std::nullopt;
}

std::optional<CyclePoint> CycleSolver::on_new_mesh(const CyclePoint& point) {
  const std::optional<Remeshed> next = remesh(field, point.cycle, point.survey);
  if (!next) {
    failure = concat("the cycle needs more than ", count_text(most_intervals, "interval"));
    return std::nullopt;
  }
  return solve(next->cycle, carried_over(point.cycle, point.tangents, *next), metric(next->cycle),
               from_afar);
}

std::optional<CyclePoint> CycleSolver::refine(CyclePoint point) {
  const auto is_sound = [&] {
    return point.survey.has_right_sides && point.survey.worst() <= worn_error;
  };
  for (int round = 0; round < most_refinements; ++round) {
    if (round == 0 ? !point.survey.is_worn(*point.cycle.mesh) : is_sound()) return point;
    std::optional<CyclePoint> next = on_new_mesh(point);
    if (!next && !is_sound()) return std::nullopt;
    if (next) point = std::move(*next);
  }
  failure = point.survey.has_right_sides
                ? "no mesh resolves the cycle, whose rates may not be smooth"
                : "the cycle grazes a kink or a jump of its rates";
  return std::nullopt;
}

std::optional<CyclePoint> CycleSolver::settle(Cycle guess, std::vector<Vector> directions) {
  if (field.surfaces() > 0 && guess.mesh->modes.empty()) {
    const Remeshed crossed = with_crossings(field, guess);
    directions = carried_over(guess, directions, crossed);
    guess = crossed.cycle;
  }
  // The rules must suit the cycle before it is solved, and a mesh from an integrator's steps is
  // often far too fine.
  const MeshSurvey survey = survey_mesh(field, guess, metric(guess));
  if (survey.is_worn(*guess.mesh)) {
    if (const std::optional<Remeshed> next = remesh(field, guess, survey)) {
      directions = carried_over(guess, directions, *next);
      guess = next->cycle;
    }
  }
  std::optional<CyclePoint> point = solve(guess, directions, metric(guess), from_afar);
  return point ? refine(std::move(*point)) : std::nullopt;
}

Vector CycleSolver::free_change(const Cycle& cycle, const Vector& direction) {
  const CycleMetric own = metric(cycle);
  return collocation_.free_change(cycle, {own.dual(direction)}, own);
}

Cycle CycleSolver::in_own_coordinates(Cycle cycle) const {
  Mesh mesh = *cycle.mesh;
  Eigen::Map<Matrix> states(cycle.u.data(), cycle.n(), cycle.nodes());
  for (long k = 0; k < cycle.n(); ++k) {
    if (window.is_population[k] == 0) continue;
    const double low = states.row(k).minCoeff();
    const double high = states.row(k).maxCoeff();
    if (std::max(high, -low) <= absent_peak * window.sizes.typical[k]) {
      mesh.coordinates[k] = Coordinate::absent;
      states.row(k).setZero();
    } else if (low > 0 || high < 0) {
      mesh.coordinates[k] = low > 0 ? Coordinate::positive : Coordinate::negative;
      states.row(k) = states.row(k).array().abs().log();
    }
  }
  return {std::make_shared<const Mesh>(std::move(mesh)), std::move(cycle.u)};
}

Cycle between(const CyclePoint& a, const CyclePoint& b, const CycleMetric& metric, double share) {
  const Vector chord = b.cycle.u - a.cycle.u;
  const auto off_chord = [&](const CyclePoint& end) {
    return Vector(metric.unit(end.tangents[0]) * metric.length(chord) - chord);
  };
  const Vector bow = (1 - share) * off_chord(a) - share * off_chord(b);
  return a.cycle.moved(share * chord + share * (1 - share) * bow);
}

}  // namespace orbitscan::cycles
