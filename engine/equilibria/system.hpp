// The equations whose zeros are wanted: a flow's rates, or a map's Pth iterate less the identity.
// All derivatives are exact, from the graph.
#pragma once

#include <optional>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/model/interval.hpp"
#include "engine/model/model.hpp"

namespace orbitscan {

/// Each thread needs a copy of its own.
class System {
 public:
  static constexpr int most_variables = 200;

  /// Derivatives are also taken by the `free` parameters. The time is taken as 0.
  explicit System(const Model& model, const std::vector<int>& free = {});

  struct Value {
    Vector residual;
    Matrix jacobian;       ///< of the rates, or of the iterate: its eigenvalues give the stability
    Matrix by_parameters;  ///< of the residual
  };

  [[nodiscard]] Value evaluate(const Vector& x);
  /// The residual's own Jacobian.
  [[nodiscard]] Matrix slope(const Value& value) const;
  /// The states around a cycle; for a flow, just `x`.
  [[nodiscard]] std::vector<Vector> cycle(const Vector& x);
  /// a - b; for an angle, the short way round.
  [[nodiscard]] Vector difference(const Vector& a, const Vector& b) const;

  /// Bounds on the residual over a box; and, unless that is null, on its Jacobian, row by row.
  /// `smooth` says whether the mean value theorem holds there.
  std::vector<Interval> enclose(std::span<const Interval> box,
                                std::vector<Interval>* slope = nullptr, bool* smooth = nullptr);

  /// Whether the model is differentiable within `reach` of each point of the cycle.
  bool is_smooth_within(const Vector& x, const Vector& reach);

  /// The second and third derivatives of the rates or the iterate, along real directions.
  [[nodiscard]] std::pair<Vector, Vector> higher_derivatives(const Vector& x, Vector u, Vector v,
                                                             Vector w);

  /// If it has pasts, the model whose delayed values are the present ones; otherwise null.
  [[nodiscard]] const Model* at_rest() const { return at_rest_.get(); }
  /// The state whose past is at rest at `x`.
  [[nodiscard]] Vector with_resting_past(const Vector& x) const;

  const int n;
  const bool is_map;
  const std::vector<int> free;
  const std::vector<double> wraps;  ///< [variable]: the period of an angle, or 0
  std::vector<double> parameters;
  int period = 1;

 private:
  struct Derivatives;
  System(const Model& model, std::vector<int> free, const Derivatives& derivatives);

  const Model& model_;
  std::shared_ptr<const Model> at_rest_;
  Interpreter first_order_;
  IntervalInterpreter bounds_;
  IntervalInterpreter slope_bounds_;
  std::optional<Interpreter> higher_order_;
};

}  // namespace orbitscan
