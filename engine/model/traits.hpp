// What the form of a model's equations says about its orbits.
#pragma once

#include <optional>
#include <span>

#include "engine/model/interval.hpp"
#include "engine/model/late_drive.hpp"
#include "engine/model/phase_terms.hpp"
#include "engine/model/time_terms.hpp"

namespace orbitscan {

struct Traits {
  Graph graph;
  /// Each variable's equation where that variable is 0. If this is 0 whatever the others are, the
  /// variable is a population: it can get as scarce as it likes, and still recover.
  /// A reset that feeds it counts as a part of its equation.
  std::vector<NodeId> equations_at_zero;
  std::vector<NodeId> rates_at_zero;  ///< the same without the resets
  std::vector<int> siphons;           ///< of a flow, as `least_siphons` gives them
  /// Whether some rate of a flow can jump as the state moves, other than at those of surfaces.hpp.
  bool may_jump_unseen = false;
  /// The equations, without the `mod` that only takes an angle round.
  std::vector<NodeId> unwrapped_equations;
  /// Whether one of those may lack a derivative at some state.
  bool may_be_rough = false;
  Periodicity drive;
  std::optional<LateDriveTest> late_drive;  ///< of a drive that is not periodic
  /// Of a flow's equations; and of those and its aux quantities.
  std::vector<TimeTerm> time_terms;
  std::vector<TimeTerm> time_terms_with_aux;
  std::vector<PhaseTerm> phase_terms;
};

/// Tells which variables are populations, which can depend on the parameters.
class PopulationTest {
 public:
  PopulationTest(const Model& model, const Traits& traits);
  /// For each variable, 1 if it is one.
  void operator()(std::span<const double> parameters, std::span<std::uint8_t> answers);

 private:
  IntervalInterpreter bounds_;
  std::vector<Interval> any_state_;
};

Traits traits_of(const Model& model);

/// At these parameters: 0 if the model is unforced, and NaN if its forcing never repeats.
double drive_period(const Model& model, const Traits& traits, std::span<const double> parameters);

struct Forcing {
  double period = 0;  ///< as `drive_period` gives it
  bool is_made_of_waves = true;
  double from = 0;  ///< the time from which that holds
};

/// Stimuli are left out, if they are over by the time `latest`.
Forcing forcing_of(const Model& model, const Traits& traits, std::span<const double> parameters,
                   double latest);

/// The longest fixed step that resolves a flow's waves and pulses in t, in a run of the `total`
/// time. Infinite if it has none.
double resolving_step(const Traits& traits, std::span<const double> parameters, double total);

/// The least common multiple of `periods`, if it is at most 64 times the longest; else 0.
double common_period(std::span<const double> periods);

}  // namespace orbitscan
