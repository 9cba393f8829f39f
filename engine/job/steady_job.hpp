// The jobs of `equilibria` and `bifurcations`, which solve for steady states and follow no orbit.
#pragma once

#include "engine/job/provenance.hpp"

namespace orbitscan {

struct SteadyJob {
  Study study;
  std::vector<Interval> box;
  int period = 1;  ///< for `bifurcations`, the most
  OptionLines options;

  /// `box` as --box takes it.
  [[nodiscard]] std::string box_text() const {
    return orbitscan::box_text(study.model, {box.begin(), box.end()});
  }
  /// The model whose zeros are wanted: with --discretize, the flow, unless cycles are.
  [[nodiscard]] const Model& equations() const {
    return study.flow && period == 1 ? *study.flow : study.model;
  }
};

SteadyJob make_equilibria_job(const Settings& settings, const Notify& notify);
SteadyJob make_bifurcations_job(const Settings& settings, const Notify& notify);

}  // namespace orbitscan
