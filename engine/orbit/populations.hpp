// What interval arithmetic can tell of a batch's orbits: which variables are populations, and
// whether the model is differentiable round a state.
#pragma once

#include <optional>

#include "engine/classify/metric.hpp"
#include "engine/model/logarithms.hpp"
#include "engine/model/signs.hpp"
#include "engine/orbit/problem.hpp"

namespace orbitscan {

class Populations {
 public:
  Populations(const OrbitProblem& problem, const Inputs& inputs);

  /// Whether the variable stays 0 once it is 0: alone, or with the others of a siphon whose members
  /// all keep their signs.
  [[nodiscard]] bool is_population(int row, std::size_t i) const;
  /// The same, or it would be one but for a reset, or for an inflow that does not depend on the
  /// state.
  [[nodiscard]] bool keeps_sign(int row, std::size_t i) const {
    return problem_.traits.graph.is_constant(problem_.traits.rates_at_zero[i], 0) ||
           is_population(row, i) || facts(row)[i].may_be_scarce;
  }
  /// `Fate::lives`, unless the orbit is followed in logarithms.
  [[nodiscard]] Fate fate(int row, std::size_t i) const;
  /// Whether it is followed in logarithms, and is known not to die out.
  [[nodiscard]] bool is_sure_to_live(int row, std::size_t i) const;
  [[nodiscard]] bool any_dies(int row) const;

  /// Whether the model is differentiable on the way from `state` to where the variables that are
  /// `vanishing` are 0.
  [[nodiscard]] bool is_smooth_down_to_zero(int row, std::span<const double> state, double time,
                                            const ShortList<bool>& vanishing) const;
  /// Whether it is within `distance` of each of `points` [point][variable]. Populations that are
  /// `vanishing` are near 0, on the side on which the orbit's `state` has them.
  [[nodiscard]] bool is_smooth_round(int row, std::span<const double> points, double time,
                                     std::span<const double> state,
                                     const ShortList<bool>& vanishing, const Metric& metric,
                                     double distance) const;
  [[nodiscard]] bool is_smooth_in(int row, std::span<const Interval> box, double time) const;
  /// Whether the equations at `state` would not depend on the time, if those variables were 0.
  [[nodiscard]] bool is_unforced_without(int row, std::span<const double> state,
                                         const ShortList<bool>& vanishing) const;

 private:
  [[nodiscard]] const std::vector<SignFacts>& facts(int row) const;
  void widen_smooth_region(std::span<const Interval> box) const;

  const OrbitProblem& problem_;
  const Inputs& inputs_;
  std::size_t n_;
  // Most orbits never ask, so all this is worked out on demand.
  mutable std::optional<PopulationTest> test_;
  mutable std::optional<IntervalInterpreter> bounds_;
  /// A box in which the model is smooth for all the batch's parameters, and at all times. It spares
  /// most orbits a test of their own, which would give the same answer.
  mutable std::vector<Interval> smooth_region_;
  mutable std::vector<Interval> parameter_ranges_;
  mutable long tests_until_widening_ = 2;
  mutable long widening_wait_ = 1;
  mutable std::optional<SignTest> signs_;
  mutable std::vector<const std::vector<SignFacts>*> facts_;  ///< [row]; null until it is tested
  mutable Table<std::uint8_t> answers_;
};

/// A population's coordinate in logarithms, with this `threshold`; and the way back.
double to_log_coordinate(double value, double threshold);
double from_log_coordinate(double coordinate, double threshold);
/// ln |value|, which does not underflow; and the way back.
double log_size(double coordinate, double threshold);
double from_log_size(double height, double sign, double threshold);

}  // namespace orbitscan
