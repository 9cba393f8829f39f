#include <cmath>
#include <utility>

#include "engine/basins/attractor.hpp"
#include "engine/support/missing.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

const std::vector<double> unit_sizes{0.01, 0.01};

/// Of Henon's attractor, or of its mirror image, which overlaps it and has the same exponents.
std::vector<double> henon_points(double x, int count, double mirror) {
  std::vector<double> points;
  double y = 0;
  for (int step = -100; step < count; ++step) {
    y = 0.3 * std::exchange(x, 1 - 1.4 * x * x + y);
    if (step >= 0) points.insert(points.end(), {x, mirror * y});
  }
  return points;
}

Sighting chaos_at(std::span<const double> points) {
  static const std::vector exponents{0.42, -1.62};
  static const std::vector errors{0.001, 0.001};
  return {Regime::chaotic, 0, missing, exponents, errors, points};
}

Sighting cycle_at(std::span<const double> points, int period) {
  return {period == 1 ? Regime::fixed_point : Regime::periodic, period, missing, {}, {}, points};
}

TEST(Attractor, TellsChaosFromItsMirrorImageByPlace) {
  const Attractor attractor(chaos_at(henon_points(0.1, Attractor::cloud_points, 1)), unit_sizes);
  RandomFormulas random(1);
  int reached = 0;
  int confused = 0;
  for (int round = 0; round < 200; ++round) {
    const double start = random.uniform(-0.5, 0.5);
    reached +=
        attractor.is_reached_by(chaos_at(henon_points(start, Attractor::probe_points, 1))) ? 1 : 0;
    confused +=
        attractor.is_reached_by(chaos_at(henon_points(start, Attractor::probe_points, -1))) ? 1 : 0;
  }
  EXPECT_GE(reached, 190);  // the others would be recognised by a cloud of their own
  EXPECT_EQ(confused, 0);
}

TEST(Attractor, KnowsACycleAtAnyPhaseAndNoNeighbourOfIt) {
  const Attractor cycle(cycle_at(std::vector{1.0, 2.0, 3.0, 4.0}, 2), unit_sizes);
  EXPECT_TRUE(cycle.is_reached_by(cycle_at(std::vector{3 + 1e-10, 4.0}, 2)));
  EXPECT_FALSE(cycle.is_reached_by(cycle_at(std::vector{3.001, 4.0}, 2)));
  EXPECT_FALSE(cycle.is_reached_by(cycle_at(std::vector{3.0, 4.0}, 4)));
}

TEST(Attractor, IsTheSameAfterBeingSaved) {
  const Attractor attractor(chaos_at(henon_points(0.1, Attractor::cloud_points, 1)), unit_sizes);
  ByteWriter writer;
  attractor.write(writer);
  ByteReader reader(writer.bytes);
  const Attractor again(reader);
  EXPECT_EQ(again.points, attractor.points);
  EXPECT_TRUE(
      again.is_same_as({chaos_at(henon_points(0.2, Attractor::cloud_points, 1)), unit_sizes}));
}

TEST(Attractors, AreLabelledInOrderUpToTheLimit) {
  std::vector<Attractor> known;
  const auto label_of = [&](double x) {
    return find_or_add(known, {cycle_at(std::vector{x, 0.0}, 1), unit_sizes}, known.size());
  };
  for (int k = 0; k < most_attractors; ++k) EXPECT_EQ(label_of(k), k);
  EXPECT_EQ(label_of(7), 7);
  EXPECT_EQ(label_of(-1), beyond_limit);
}

}  // namespace
}  // namespace orbitscan
