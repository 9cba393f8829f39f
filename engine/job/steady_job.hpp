// The jobs of `equilibria` and `bifurcations`, which solve for steady states and follow no orbit.
#pragma once

#include <memory>

#include "engine/job/provenance.hpp"
#include "engine/job/reduction.hpp"
#include "engine/model/delays.hpp"

namespace orbitscan {

struct SteadyJob {
  Study study;
  std::vector<Interval> box;
  int period = 1;  ///< for `bifurcations`, the most
  OptionLines options;
  /// Of the model whose zeros are wanted. For the equilibria of --discretize, that is the flow.
  std::shared_ptr<const Reduction> reduction = nullptr;
  bool follows_cycles = false;
  int nodes = 0;  ///< of --nodes; 0 if they are to be chosen
  /// Where a coarse scan starts its orbits: the box if one was given, or else round the start.
  std::vector<Interval> start_box = {};

  /// `box` as --box takes it.
  [[nodiscard]] std::string box_text() const {
    return orbitscan::box_text(study.model, {box.begin(), box.end()});
  }
  [[nodiscard]] const Model& equations() const { return reduction->model; }
  /// Whether `equations` are those of a flow that has yet to be given its pasts.
  [[nodiscard]] bool is_delayed_flow() const { return has_delays(equations()); }
  /// Whether the equilibria of a discretized flow are found as the flow's.
  [[nodiscard]] bool solves_flow() const { return study.flow && equations().is_flow; }
  /// The eigenvalues or multipliers that are given: all, or the leading ones of a flow with delays.
  [[nodiscard]] int modes() const {
    constexpr int further_modes = 3;
    return equations().dimension() + (is_delayed_flow() ? further_modes : 0);
  }
};

SteadyJob make_equilibria_job(const Settings& settings, const Notify& notify);
SteadyJob make_bifurcations_job(const Settings& settings, const Notify& notify);

}  // namespace orbitscan
