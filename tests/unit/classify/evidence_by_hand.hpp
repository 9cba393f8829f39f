// Evidence as a person would write it down, for the tests of rules and checks.
#pragma once

#include "engine/classify/rules.hpp"

namespace orbitscan::by_hand {

/// A long run that measured these exponents, each to within 0.001, with steady growth.
inline Evidence measured(ShortList<double> exponents, bool is_flow) {
  const int n = static_cast<int>(exponents.size());
  Evidence e{.run = {.is_flow = is_flow,
                     .variables = n,
                     .exponents = n,
                     .samples = 200,
                     .transient = 1e3,
                     .length = 1e4,
                     .tolerance = is_flow ? 1e-9 : 0},
             .steps = 1e4,
             .recurrence = {.nearest_after = 377, .nearest_distance = 0.01}};
  double sum = 0;
  for (const double exponent : exponents) sum += exponent;
  e.spectrum = Spectrum{.exponents = exponents,
                        .errors = ShortList<double>(n, 3e-4),
                        .margins = ShortList<double>(n, 1e-3),
                        .late_growth = exponents[0] * 2500,
                        .final_growth = exponents[0] * 300,
                        .steps = 1e4,
                        .allowance = 11,
                        .mean_divergence = sum};
  return e;
}
inline Evidence map(ShortList<double> exponents) { return measured(std::move(exponents), false); }
inline Evidence flow(ShortList<double> exponents) { return measured(std::move(exponents), true); }

/// A fixed point, or a map's cycle, that the orbit is on.
inline InvariantSet on_set(ShortList<double> exponents, int period = 1) {
  const Attraction attraction = exponents[0] < 0   ? Attraction::attracting
                                : exponents[0] > 0 ? Attraction::repelling
                                                   : Attraction::neutral;
  return {.period = period,
          .exponents = std::move(exponents),
          .attraction = attraction,
          .captures_orbit = attraction != Attraction::repelling};
}

inline InvariantSet on_limit_cycle(double transverse_exponent) {
  InvariantSet cycle = on_set({transverse_exponent, -1});
  cycle.exponents = {std::max(transverse_exponent, 0.0), std::min(transverse_exponent, 0.0), -1};
  cycle.duration = 6;
  return cycle;
}

/// Every probe that is asked for finds nothing of note. They are listed in `asked`.
inline Verdict verdict_of(Evidence e, std::vector<Probe>* asked = nullptr) {
  for (int round = 0; round < 20; ++round) {
    const std::optional<Probe> probe = next_probe(e);
    if (!probe) break;
    if (asked != nullptr) asked->push_back(*probe);
    // clang-format off
    switch (*probe) {
      case Probe::past: e.past = {.vector_errors = ShortList<double>(e.run.exponents)}; break;
      case Probe::equilibrium: e.equilibrium = Search(); break;
      case Probe::cycle: e.cycle = Search(); break;
      case Probe::later_cycle: e.later_cycle = Search(); break;
      case Probe::repetition: e.repetition = Repetition(); break;
      case Probe::birkhoff: e.birkhoff = BirkhoffTest{1e-3}; break;
      case Probe::trends: e.trends.emplace(); break;
      case Probe::loss_is_confirmed: e.loss_is_confirmed = true; break;
      case Probe::half_step: e.half_step.emplace(); break;
      case Probe::leaves_table: e.leaves_table = false; break;
      case Probe::events: e.events = Events{.count = 200}; break;
      case Probe::crosses_jump: e.crosses_jump = false; break;
      case Probe::transverse_growth: e.transverse_growth = -700; break;
      case Probe::regrowth: e.regrowth = 0; break;
      case Probe::growth_within_set: e.growth_within_set = 700; break;
      case Probe::approach: e.approach = Approach(); break;
      case Probe::beyond_bound: e.beyond_bound = BeyondBound::runs_away; break;
      case Probe::drive_is_idle: e.drive_is_idle = false; break;
      case Probe::rank_deficiency: e.rank_deficiency = RankDeficiency{true, 1}; break;
    }
    // clang-format on
  }
  return classify(e);
}

}  // namespace orbitscan::by_hand
