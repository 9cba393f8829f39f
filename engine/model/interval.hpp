// Interval arithmetic on the graph: bounds on a formula over a whole box of states.
#pragma once

#include <cmath>

#include "engine/model/interpreter.hpp"

namespace orbitscan {

/// Every operation rounds outwards. A NaN end means that the formula is undefined throughout.
struct Interval {
  double low = 0;
  double high = 0;

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double middle() const { return low + (high - low) / 2; }
  [[nodiscard]] bool contains(double x) const { return low <= x && x <= high; }
  [[nodiscard]] bool is_finite() const { return std::isfinite(low) && std::isfinite(high); }
};

Interval operator+(Interval a, Interval b);
Interval operator-(Interval a, Interval b);
Interval operator*(Interval a, Interval b);

enum class Roughness : std::uint8_t {
  smooth,    ///< differentiable throughout
  kink,      ///< the slope is bounded, but may jump
  singular,  ///< a jump, a pole, 0/0, an infinite slope, or the edge of a function's domain
};

class IntervalInterpreter {
 public:
  IntervalInterpreter(const Graph& graph, const std::vector<NodeId>& outputs)
      : program_(graph, outputs) {}

  /// Bounds on the outputs, valid until the next call.
  const std::vector<Interval>& operator()(std::span<const double> parameters,
                                          std::span<const Interval> state, Interval time = {});
  /// The same for ranges of the parameters.
  const std::vector<Interval>& over(std::span<const Interval> parameters,
                                    std::span<const Interval> state, Interval time);
  /// Whether, in the last call, the box held a jump or the edge of a function's domain.
  [[nodiscard]] bool met_break() const { return met_break_; }
  /// Of one output in that box, and of the worst. A branch that is not taken, or is multiplied by
  /// 0, does not count.
  [[nodiscard]] Roughness roughness(std::size_t output) const {
    return roughness_[program_.outputs[output]];
  }
  [[nodiscard]] Roughness roughness() const;

 private:
  Interval apply(Op op, Interval a, Interval b, Interval c);
  [[nodiscard]] Roughness roughness_of(const Node& node, Interval value, bool breaks) const;
  Interval step_function(Op op, Interval a, Interval b);
  Interval within_domain(Interval a, double low, double high);
  Interval power(Interval a, Interval b);
  [[nodiscard]] Interval entries(Interval places) const;
  Interval modulo(Interval a, Interval b);

  Program program_;
  std::vector<Interval> parameters_;
  std::vector<Interval> values_;
  std::vector<Roughness> roughness_;
  std::vector<Interval> outputs_;
  bool met_break_ = false;
};

}  // namespace orbitscan
