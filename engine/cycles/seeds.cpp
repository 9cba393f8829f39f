#include "engine/cycles/seeds.hpp"

#include <functional>
#include <numbers>

#include "engine/continuation/normal_form.hpp"

namespace orbitscan::cycles {
namespace {

Vector shares_of(const Field& field, const Vector& parameters) {
  return Vector::NullaryExpr(parameters.size(),
                             [&](long k) { return field.spans[k].share_of(parameters[k]); });
}

/// In plain coordinates, from the states at the nodes. Angles are made to run on across their wrap.
Cycle plain_cycle(Field& field, Matrix states, const std::vector<double>& edges,
                  const Vector& parameters) {
  const Vector shares = shares_of(field, parameters);
  Mesh mesh{std::vector(field.n, Coordinate::plain), Vector::Zero(field.n), {}};
  if (field.is_driven) {
    states.conservativeResize(field.n, Eigen::NoChange);
    const double period = field.drive_period(shares);
    for (long node = 0, last = states.cols() - 1; node <= last; ++node) {
      const long i = std::min(node, last - 1) / degree;
      states(field.n - 1, node) =
          std::lerp(edges[i], edges[i + 1], node_shares()[node - i * degree]) / period;
    }
  }
  for (long k = 0; k < field.n; ++k) {
    const double wrap = field.wraps[k];
    if (wrap == 0) continue;
    auto angles = states.row(k);
    for (long node = 1; node < angles.size() && !(field.is_driven && k == field.n - 1); ++node)
      angles[node] = angles[node - 1] + std::remainder(angles[node] - angles[node - 1], wrap);
    mesh.advance[k] = wrap * std::round((angles[angles.size() - 1] - angles[0]) / wrap);
  }
  return make_cycle(std::move(mesh), edges, states.reshaped(), shares);
}

Cycle constant_cycle(Field& field, const Site& site, double time) {
  std::vector<double> edges;
  for (int i = 0; i <= fewest_intervals; ++i) edges.push_back(time * i / fewest_intervals);
  return plain_cycle(field, site.state.replicate(1, fewest_intervals * degree + 1), edges,
                     site.parameters);
}

/// `guess(size)` gives a cycle so far from the `origin`, and the direction away from it. The size
/// is cut until the parameter and the critical multiplier have hardly moved.
std::optional<Seed> pick_up(CycleSolver& solver, const Vertex& origin, double& size,
                            const std::function<std::pair<Cycle, Vector>(double)>& guess) {
  for (int cut = 0; cut < most_offshoot_cuts; ++cut, size /= offshoot_cut) {
    const auto [cycle, direction] = guess(size);
    const std::optional<CyclePoint> point = solver.settle(cycle, {direction});
    if (!point) continue;
    const Signature signature = signature_of(solver.window, point->cycle);
    const auto is_near_one = [](Complex z) {
      return std::abs(std::exp(z) - 1.0) <= offshoot_growth;
    };
    const Multipliers& multipliers = point->multipliers;
    if ((signature.shares - origin.signature.shares).norm() <= offshoot_shift &&
        std::abs(signature.log_time - origin.signature.log_time) <= longest_step &&
        (std::ranges::any_of(multipliers.logs, is_near_one) || cut + 1 == most_offshoot_cuts)) {
      return Seed{.guess = point->cycle,
                  .direction = point->tangents[0],
                  .signature = signature,
                  .origin = origin,
                  .multipliers = multipliers};
    }
  }
  return std::nullopt;
}

/// An absent population that neither gains nor loses in a period, and the logarithm of its course
/// at the nodes, with the peak at 0.
std::optional<std::pair<long, Vector>> neutral_invader(Field& field, const Cycle& cycle) {
  const RulePoints& rule = points_of(Rule::gauss);
  field.begin(cycle);
  for (long node = 0; node + 1 < cycle.nodes(); ++node) {
    const NodeWeights& nodes = node_shares();
    for (const double share : rule.shares)
      field.add_within(node / degree, value_weights(std::lerp(nodes[node % degree],
                                                              nodes[node % degree + 1], share)));
  }
  const Linearisation& rates = field.rates();
  for (long k = 0; k < cycle.n(); ++k) {
    if (cycle.mesh->coordinates[k] != Coordinate::absent) continue;
    Vector course = Vector::Zero(cycle.nodes());
    for (long node = 0; node + 1 < cycle.nodes(); ++node) {
      double mean = 0;
      for (int c = 0; c < degree; ++c)
        mean += rule.quadrature[c] * rates.by_state(node * degree + c)[k * cycle.n() + k];
      const double share = node_shares()[node % degree + 1] - node_shares()[node % degree];
      course[node + 1] = course[node] + mean * share * cycle.length(node / degree);
    }
    if (std::abs(course[cycle.nodes() - 1]) > beside_crossing) continue;
    course[cycle.nodes() - 1] = 0;
    return std::pair(k, Vector(course.array() - course.maxCoeff()));
  }
  return std::nullopt;
}

}  // namespace

Seed seed_at(const CycleWindow& window, const Cycle& cycle) {
  return {cycle, parameter_direction(cycle), signature_of(window, cycle)};
}

Vertex hopf_vertex(CycleSolver& solver, const Event& hopf) {
  const double time = 2 * std::numbers::pi / hopf.rotation;
  Eigenvalues others = hopf.eigenvalues;
  for (const double sign : {1.0, -1.0}) {
    others.erase(std::ranges::min_element(
        others, {}, [&](Complex z) { return std::abs(z - Complex(0, sign * hopf.rotation)); }));
  }
  Multipliers multipliers{{0.0}};
  for (const Complex z : others) multipliers.logs.push_back(z * time);
  std::ranges::stable_sort(multipliers.logs, std::greater(), [](Complex z) { return z.real(); });
  return vertex_of(solver.window, constant_cycle(solver.field, hopf.place, time), multipliers);
}

std::optional<Seed> hopf_seed(CycleSolver& solver, const Event& hopf) {
  Field& field = solver.field;
  const Vertex origin = hopf_vertex(solver, hopf);
  Cycle rest = solver.in_own_coordinates(constant_cycle(field, hopf.place, origin.shape.time));
  rest = with_crossings(field, rest).cycle;
  field.begin(rest);
  field.add(rest.edge(0), 0);
  const ComplexVector mode = eigenvector(field.rates().jacobian(0), {0, hopf.rotation});
  const std::vector<double> times = rest.edge_times();
  Vector wave = Vector::Zero(rest.u.size());
  for (long node = 0; node < rest.nodes(); ++node) {
    const long i = node / degree % rest.intervals();
    const double time = std::lerp(times[i], times[i + 1], node_shares()[node % degree]);
    wave.segment(node * rest.n(), rest.n()) = (mode * std::polar(1.0, hopf.rotation * time)).real();
  }
  wave = solver.metric(rest).unit(wave);
  double size = offshoot_step;
  return pick_up(solver, origin, size,
                 [&](double by) { return std::pair(rest.moved(by * wave), wave); });
}

Seed path_seed(CycleSolver& solver, const OrbitPath& path) {
  const long n = solver.window.variables();
  const Matrix states = Matrix::Map(path.states.data(), n, std::ssize(path.states) / n);
  Seed seed = seed_at(solver.window, solver.in_own_coordinates(plain_cycle(
                                         solver.field, states, path.edges, path.parameters)));
  seed.slides = path.slides;
  return seed;
}

Seed resting_seed(CycleSolver& solver, const Site& site) {
  Field& field = solver.field;
  const double period = field.drive_period(shares_of(field, site.parameters));
  Seed seed =
      seed_at(solver.window, solver.in_own_coordinates(constant_cycle(field, site, period)));
  seed.is_sure = false;
  return seed;
}

Seed seed_beside(const CycleWindow& window, Cycle cycle) {
  double& share = cycle.u[cycle.parameters_at()];
  share += std::copysign(offshoot_shift / offshoot_cut, 0.5 - share);
  Seed seed = seed_at(window, cycle);
  seed.is_sure = false;
  return seed;
}

std::vector<Seed> doubled_offshoot(CycleSolver& solver, const CyclePoint& point,
                                   const Vector& along) {
  const Cycle& once = point.cycle;
  const auto [twice, edges] = with_crossings(solver.field, once, 2);
  const Vector mode = solver.free_change(twice, carried_change(once, along, twice, edges));
  Multipliers multipliers = point.multipliers;
  for (Complex& z : multipliers.logs) z *= 2;
  double size = offshoot_step;
  std::optional<Seed> seed =
      pick_up(solver, vertex_of(solver.window, twice, multipliers), size,
              [&, twice = twice](double by) { return std::pair(twice.moved(by * mode), mode); });
  if (!seed) return {};
  seed->periods = 2;
  return {std::move(*seed)};
}

std::vector<Seed> crossing_offshoots(CycleSolver& solver, const CyclePoint& point,
                                     const Vector& along) {
  const Cycle& cycle = point.cycle;
  const Vertex origin = vertex_of(solver.window, cycle, point.multipliers);
  const auto invader = neutral_invader(solver.field, cycle);
  const Vector mode = invader ? Vector() : solver.free_change(cycle, along);
  const auto guess = [&](double size, double side) {
    if (!invader) return std::pair(cycle.moved(side * size * mode), Vector(side * mode));
    const auto& [k, course] = *invader;
    Mesh mesh = *cycle.mesh;
    mesh.coordinates[k] = side > 0 ? Coordinate::positive : Coordinate::negative;
    Cycle invaded{std::make_shared<const Mesh>(std::move(mesh)), cycle.u};
    Vector direction = Vector::Zero(cycle.u.size());
    for (long node = 0; node < cycle.nodes(); ++node) {
      invaded.u[node * cycle.n() + k] =
          course[node] + std::log(size * solver.window.sizes.typical[k]);
      direction[node * cycle.n() + k] = 1;
    }
    return std::pair(invaded, direction);
  };
  std::vector<Seed> found;
  double size = offshoot_step;
  // The two sides are compared, so they must be picked up at the same distance.
  for (double tried = 0; size != tried && size > shortest_step;) {
    tried = size;
    found = {};
    for (const double side : {1.0, -1.0}) {
      double own = size;
      const auto seed = pick_up(solver, origin, own, [&](double by) { return guess(by, side); });
      if (!seed) continue;
      size = own;
      found.push_back(*seed);
    }
  }
  // A branch must not be taken for the one that it leaves, or for its mirror image.
  constexpr double share_of_distance = 0.3;
  for (Seed& seed : found) {
    seed.known_within =
        share_of_distance * seed.signature.offset_to(origin.signature, solver.window.sizes).norm();
  }
  return found;
}

}  // namespace orbitscan::cycles
