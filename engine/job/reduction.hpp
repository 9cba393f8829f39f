// A model as `equilibria` and `bifurcations` solve it: on the level set of its conserved totals,
// without its counters, and after its stimuli.
#pragma once

#include "engine/job/study.hpp"

namespace orbitscan {

class Reduction {
 public:
  /// `whole` is the study's model, or its flow. Throws an InputError if it is forced for good,
  /// unless it `keeps_drive` and that is periodic.
  Reduction(const Model& whole, const Study& study, bool keeps_drive, const Notify& notify);

  /// For a flow with delays, which is otherwise left as it is at rest. A map always has its pasts.
  [[nodiscard]] Reduction with_nodes(int nodes) const;

  /// The entries of the variables that are left. Each hidden one has that of its own variable.
  template <class List>
  [[nodiscard]] auto reduced(const List& whole) const {
    std::vector<typename List::value_type> some;
    some.reserve(kept_.size());
    for (const int i : kept_) some.push_back(whole[i]);
    for (const Past& past : model.pasts)
      some.insert(some.end(), past.count, whole[kept_[past.variable]]);
    return some;
  }
  [[nodiscard]] bool is_fixed_by_total(int variable) const { return dependent_.contains(variable); }
  /// A counter has no value to rest at, and is NaN. Hidden variables are left out.
  [[nodiscard]] std::vector<double> whole_state(std::span<const double> state) const;

  Model model;
  NodeId drive_period = -1;  ///< a formula of the parameters, if the model is still forced

 private:
  void use_totals(const std::vector<std::vector<double>>& corners, const Notify& notify);
  void drop_drift(const Notify& notify);
  bool find_drive(const std::vector<std::vector<double>>& corners);
  void wait_for_stimuli(const std::vector<std::vector<double>>& corners, const Notify& notify);
  template <class Rule>
  void rewrite_equations(Rule rule);

  /// A variable of the whole model, as a sum of others of it.
  struct Sum {
    double constant = 0;
    std::map<int, double> weights = {};
  };

  int whole_dimension_;
  std::vector<int> kept_;
  std::map<int, Sum> dependent_;
};

}  // namespace orbitscan
