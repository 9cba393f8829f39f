// The jobs of `equilibria` and `bifurcations`, which solve for steady states and follow no orbit.
#pragma once

#include <memory>

#include "engine/job/provenance.hpp"
#include "engine/job/reduction.hpp"

namespace orbitscan {

struct SteadyJob {
  Study study;
  std::vector<Interval> box;
  int period = 1;  ///< for `bifurcations`, the most
  OptionLines options;
  /// Of the model whose zeros are wanted. For the equilibria of --discretize, that is the flow.
  std::shared_ptr<const Reduction> reduction = nullptr;
  bool follows_cycles = false;
  /// Where a coarse scan starts its orbits: the box if one was given, or else round the start.
  std::vector<Interval> start_box = {};

  /// `box` as --box takes it.
  [[nodiscard]] std::string box_text() const {
    return orbitscan::box_text(study.model, {box.begin(), box.end()});
  }
  [[nodiscard]] const Model& equations() const { return reduction->model; }
};

SteadyJob make_equilibria_job(const Settings& settings, const Notify& notify);
SteadyJob make_bifurcations_job(const Settings& settings, const Notify& notify);

}  // namespace orbitscan
