// Integrates a flow with delays from its own stored steps, with no nodes.
//
// It follows any corner or spike, which a polynomial over a whole delay cannot. But it takes one
// orbit at a time and no tangent vectors, so it serves only for short stretches.
#pragma once

#include <functional>

#include "engine/model/delays.hpp"
#include "engine/model/interpreter.hpp"

namespace orbitscan {

class MethodOfSteps {
 public:
  /// `library` is as for an `Interpreter`.
  MethodOfSteps(const Model& flow, kernel::Library library)
      : MethodOfSteps(DelayedRates(flow), library) {}

  struct Start {
    std::span<const double> parameters;
    double time = 0;
    std::vector<double> state;
    std::function<double(int variable, double time)> history;  ///< before that time
    double tolerance = 0;
    std::vector<double> floors;  ///< [variable]: below this size its error is absolute
  };
  void begin(Start start);

  /// Returns false if that takes over `most_steps` in all, or meets a NaN.
  bool advance(double end, std::size_t most_steps);

  /// At any time up to the present.
  [[nodiscard]] double value(int variable, double time) const;

  /// The ends of the steps so far.
  [[nodiscard]] std::span<const double> times() const { return times_; }

 private:
  MethodOfSteps(const DelayedRates& formulas, kernel::Library library);
  void find_rates(const std::vector<double>& state, std::vector<double>& rates, double time);

  kernel::Library library_;
  Interpreter rates_;
  Interpreter lag_formulas_;
  std::vector<int> delayed_variables_;
  Start start_;
  std::vector<double> lags_;
  std::vector<double> delayed_;
  double step_ = 0;
  std::vector<double> times_;
  std::vector<double> states_;  ///< [step][variable]
  std::vector<double> slopes_;
};

}  // namespace orbitscan
