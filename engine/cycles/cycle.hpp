// A cycle of a flow, as polynomials on the intervals of a mesh.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/cycles/element.hpp"

namespace orbitscan::cycles {

/// How a variable is held. A population is held by the logarithm of its size, so that it keeps its
/// digits in any trough; or it is absent, and stays exactly 0.
enum class Coordinate : std::uint8_t { plain, positive, negative, absent };

constexpr bool is_logarithm(Coordinate c) {
  return c == Coordinate::positive || c == Coordinate::negative;
}
inline double plain_value(double held, Coordinate c) {
  return is_logarithm(c) ? (c == Coordinate::positive ? 1 : -1) * std::exp(held) : held;
}

/// What stays fixed while Newton's method moves a cycle.
struct Mesh {
  std::vector<Coordinate> coordinates;  ///< [variable]
  Vector advance;                       ///< of each variable in one period: whole turns of an angle
  std::vector<Rule> rules;              ///< [interval]
  std::vector<double> modes = {};       ///< [interval][surface], as in model/surfaces.hpp
  std::vector<int> pins = {};           ///< [interval]: the surface on which it ends, or -1
};

/// The unknowns `u` are the states at the nodes, with the first once more at the end; then the
/// logarithms of the intervals' lengths; then the parameters, as shares of their ranges. A change
/// of a cycle is a vector of the same layout.
struct Cycle {
  std::shared_ptr<const Mesh> mesh;
  Vector u;

  [[nodiscard]] long n() const { return std::ssize(mesh->coordinates); }
  [[nodiscard]] long intervals() const { return std::ssize(mesh->rules); }
  [[nodiscard]] long nodes() const { return intervals() * degree + 1; }
  // Places in `u`.
  [[nodiscard]] long edge_at(long interval) const { return interval * degree * n(); }
  [[nodiscard]] long length_at(long interval) const { return nodes() * n() + interval; }
  [[nodiscard]] long parameters_at() const { return length_at(intervals()); }

  [[nodiscard]] long parameter_count() const { return u.size() - parameters_at(); }
  [[nodiscard]] Vector shares() const { return u.tail(parameter_count()); }
  [[nodiscard]] const double* edge(long interval) const { return &u[edge_at(interval)]; }
  [[nodiscard]] double length(long interval) const { return std::exp(u[length_at(interval)]); }
  [[nodiscard]] std::span<const double> modes(long interval) const {
    const std::size_t count = mesh->modes.size() / mesh->rules.size();
    return std::span(mesh->modes).subspan(interval * count, count);
  }
  [[nodiscard]] double time() const;
  /// The times of the edges, from 0 to the cycle time.
  [[nodiscard]] std::vector<double> edge_times() const;
  /// [variable][node]
  [[nodiscard]] Eigen::Map<const Matrix> states() const { return {u.data(), n(), nodes()}; }
  [[nodiscard]] Matrix plain_states() const;
  [[nodiscard]] Vector plain(Vector state) const;
  [[nodiscard]] Cycle moved(const Vector& change) const { return {mesh, u + change}; }
};

/// The interval between `edges` that holds `x`, or else the nearest.
inline long interval_at(const std::vector<double>& edges, double x) {
  return std::upper_bound(edges.begin() + 1, edges.end() - 1, x) - edges.begin() - 1;
}

/// Reads a cycle, or a change of it, at any time.
class CycleReader {
 public:
  explicit CycleReader(const Cycle& cycle) : CycleReader(cycle, cycle.u) {}
  CycleReader(const Cycle& cycle, const Vector& values)
      : times(cycle.edge_times()), cycle_(cycle), values_(values) {}

  void read(double time, double* state) const;
  [[nodiscard]] Vector at(double time) const;
  /// The values at the nodes of a mesh with these edges.
  [[nodiscard]] Vector at_nodes(const std::vector<double>& edges) const;

  const std::vector<double> times;

 private:
  const Cycle& cycle_;
  const Vector& values_;
};

/// From its `states` at the nodes of a mesh with these `edges`, and Gauss's rule throughout.
Cycle make_cycle(Mesh mesh, const std::vector<double>& edges, const Vector& states,
                 const Vector& shares);

/// A `change` of one cycle as one of `other`, which is the same on these `edges`.
Vector carried_change(const Cycle& cycle, const Vector& change, const Cycle& other,
                      const std::vector<double>& edges);

/// The change in the logarithm of the cycle time.
double time_change(const Cycle& cycle, const Vector& change);

}  // namespace orbitscan::cycles
