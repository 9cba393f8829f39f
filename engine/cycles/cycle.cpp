#include "engine/cycles/cycle.hpp"

#include <algorithm>
#include <cmath>

namespace orbitscan::cycles {

double Cycle::time() const { return u.segment(length_at(0), intervals()).array().exp().sum(); }

std::vector<double> Cycle::edge_times() const {
  std::vector<double> times{0};
  for (long i = 0; i < intervals(); ++i) times.push_back(times.back() + length(i));
  return times;
}

Matrix Cycle::plain_states() const {
  Matrix all = states();
  for (long k = 0; k < n(); ++k) {
    for (double& x : all.row(k)) x = plain_value(x, mesh->coordinates[k]);
  }
  return all;
}

Vector Cycle::plain(Vector state) const {
  for (long k = 0; k < n(); ++k) state[k] = plain_value(state[k], mesh->coordinates[k]);
  return state;
}

void CycleReader::read(double time, double* state) const {
  const long n = cycle_.n();
  const double turns = std::floor(time / times.back());
  time -= turns * times.back();
  const long i = interval_at(times, time);
  const NodeWeights weights = value_weights((time - times[i]) / (times[i + 1] - times[i]));
  const double* nodes = &values_[cycle_.edge_at(i)];
  const double* last = &values_[cycle_.edge_at(cycle_.intervals())];
  for (long k = 0; k < n; ++k)
    state[k] = nodes[k] + weighted(weights, nodes + k, n) + turns * (last[k] - values_[k]);
}

Vector CycleReader::at(double time) const {
  Vector state(cycle_.n());
  read(time, state.data());
  return state;
}

Vector CycleReader::at_nodes(const std::vector<double>& edges) const {
  const long n = cycle_.n();
  const long last = (std::ssize(edges) - 1) * degree;
  Vector states((last + 1) * n);
  for (long node = 0; node < last; ++node) {
    const long i = node / degree;
    read(std::lerp(edges[i], edges[i + 1], node_shares()[node % degree]), &states[node * n]);
  }
  read(edges.back(), &states[last * n]);
  return states;
}

Cycle make_cycle(Mesh mesh, const std::vector<double>& edges, const Vector& states,
                 const Vector& shares) {
  const long intervals = std::ssize(edges) - 1;
  const long n = mesh.advance.size();
  mesh.rules.assign(intervals, Rule::gauss);
  mesh.pins.resize(intervals, -1);
  Vector u(states.size() + intervals + shares.size());
  u.head(states.size()) = states;
  u.segment(states.size() - n, n) = states.head(n) + mesh.advance;
  for (long i = 0; i < intervals; ++i) u[states.size() + i] = std::log(edges[i + 1] - edges[i]);
  u.tail(shares.size()) = shares;
  return {std::make_shared<const Mesh>(std::move(mesh)), std::move(u)};
}

Vector carried_change(const Cycle& cycle, const Vector& change, const Cycle& other,
                      const std::vector<double>& edges) {
  Vector carried(other.u.size());
  carried << CycleReader(cycle, change).at_nodes(edges),
      Vector::Constant(other.intervals(), time_change(cycle, change)),
      change.tail(cycle.parameter_count());
  return carried;
}

double time_change(const Cycle& cycle, const Vector& change) {
  double sum = 0;
  for (long i = 0; i < cycle.intervals(); ++i) sum += cycle.length(i) * change[cycle.length_at(i)];
  return sum / cycle.time();
}

}  // namespace orbitscan::cycles
