// Do two orbits lie on the same attractor?
//
// Exponents cannot say, as a symmetric pair has equal ones. So an attractor is known by where it
// is: by a cloud of its points, against which a few points of another orbit are tried.
#pragma once

#include <span>
#include <vector>

#include "engine/classify/regime.hpp"
#include "engine/support/bytes.hpp"

namespace orbitscan {

/// What is known of one orbit.
struct Sighting {
  Regime regime = Regime::not_computed;
  int period = 0;
  double cycle_time = 0;  ///< NaN unless it is a flow's cycle
  std::span<const double> exponents;
  std::span<const double> errors;
  std::span<const double> points;  ///< [point][variable]
};

/// Whether orbits of this regime reached an attractor that can be named.
bool is_attractor(Regime regime);

/// The label of an orbit that reached none, and of one that reached yet another after the limit.
constexpr int no_attractor = -1;
constexpr int beyond_limit = -2;
/// At one point of the parameters. A conservative system has a different one for every start.
constexpr int most_attractors = 100;

class Attractor {
 public:
  /// How many points stand for an attractor, and how many of an orbit's are tried against them.
  static constexpr int cloud_points = 1024;
  static constexpr int probe_points = 9;

  /// `sizes` says how large each variable is or was, against which rounding error is judged.
  Attractor(const Sighting& founder, std::span<const double> sizes);
  explicit Attractor(ByteReader& reader);
  /// If `points` has been emptied, what is read back can be described but not compared.
  void write(ByteWriter& writer) const;

  [[nodiscard]] bool is_reached_by(const Sighting& orbit) const;
  [[nodiscard]] bool is_same_as(const Attractor& other) const;

  Regime regime;
  int period;
  double cycle_time;
  std::vector<double> exponents;
  std::vector<double> errors;
  std::vector<double> points;  ///< in the order of the orbit
  std::vector<double> least;
  std::vector<double> greatest;
  std::vector<double> centre;

 private:
  void index_points();
  [[nodiscard]] double distance(const double* a, const double* b) const;
  /// The distance to the nearest point but `skipped`, or any one that is below `enough`.
  [[nodiscard]] double nearest(const double* x, double enough, double limit,
                               const double* skipped = nullptr) const;

  std::size_t n_ = 0;
  std::vector<double> sizes_;
  std::vector<double> weights_;
  std::size_t key_ = 0;  ///< the variable by which `sorted_` is sorted
  std::vector<std::pair<double, std::size_t>> sorted_;
  double radius_ = 0;  ///< within which nearly all of its own points have a neighbour
};

/// The label of the same attractor among the first `compared` of `known`. Failing that, `candidate`
/// is added, if the limit allows.
int find_or_add(std::vector<Attractor>& known, Attractor candidate, std::size_t compared);

}  // namespace orbitscan
