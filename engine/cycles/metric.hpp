// How large a change of a cycle is, and how large an error in it.
#pragma once

#include "engine/cycles/cycle.hpp"

namespace orbitscan::cycles {

struct VariableSizes {
  Vector typical;
  /// Those that cannot fall below 0, as concentrations cannot. Their changes count relatively,
  /// since what happens at a millionth of the peak may decide when the next one comes.
  std::vector<std::uint8_t> is_positive;

  /// Of one that goes up to this `peak` on a cycle.
  [[nodiscard]] double least_scale_at(long variable, double peak) const;
};

/// The square of a change's length is the mean over the mesh's edges of those of the states, each
/// in its variable's scale; plus those of the parameters' shares and of the relative change in the
/// cycle time. The edges crowd where the cycle is fast, so a narrow spike counts.
class CycleMetric {
 public:
  /// `wraps` are the periods of angles.
  CycleMetric(const Cycle& cycle, const VariableSizes& sizes, const std::vector<double>& wraps);

  /// The vector whose plain product with another change is their inner product.
  [[nodiscard]] Vector dual(const Vector& change) const;
  [[nodiscard]] double dot(const Vector& a, const Vector& b) const { return dual(a).dot(b); }
  [[nodiscard]] double length(const Vector& change) const { return std::sqrt(dot(change, change)); }
  [[nodiscard]] Vector unit(const Vector& change) const { return change / length(change); }
  /// That of the states alone.
  [[nodiscard]] double state_length(const Vector& change) const;
  /// The range of each variable in its scale, for a cycle on the same mesh; and the widest.
  [[nodiscard]] Vector amplitudes(const Cycle& other) const;
  [[nodiscard]] double amplitude(const Cycle& other) const { return amplitudes(other).maxCoeff(); }
  /// What a variable's error is measured against in one interval.
  [[nodiscard]] double error_unit(long interval, long variable) const;

  Vector scales;
  Matrix edge_scales;  ///< [variable][edge]
  Vector error_units;  ///< for the whole cycle

 private:
  Cycle cycle_;
  Vector time_shares_;
  std::vector<bool> keeps_sign_;
};

}  // namespace orbitscan::cycles
