// The leading multipliers of a cycle in many dimensions, and a step towards it, from a few vectors.
//
// The vectors are carried round the cycle again and again, and so turn into the directions that
// decay least. Newton's method is used in those, and all others are left to decay by themselves.
// This is from Lust, Roose, Spence and Champneys, "An adaptive Newton-Picard algorithm with
// subspace iteration for computing periodic solutions", 1998.
#pragma once

#include "engine/analysis/floquet.hpp"

namespace orbitscan {

class Archive;

/// The caller's coordinates may change along the cycle, but must be the same at its two ends.
class LeadingSubspace {
 public:
  LeadingSubspace(int dimension, int count, bool forced);

  /// The vectors that are to be carried over the next segment, in columns.
  [[nodiscard]] const Matrix& vectors() const { return vectors_; }
  /// With the flow's `rates` there. The vectors are those that the last period left.
  void begin_period(const Vector& rates);
  void end_segment(Matrix carried, const Vector& rates);
  /// As `analyse_monodromy`, but with only the leading multipliers.
  FloquetAnalysis analyse(const Vector& miss, double neutral_below);

  /// How much each of their logarithms has changed from the period before; infinite at first.
  [[nodiscard]] const std::vector<double>& changes() const { return changes_; }
  void keep(Archive& archive);

 private:
  void note_rates(const Vector& rates);

  bool forced_;
  Matrix first_vectors_;
  Matrix vectors_;
  MonodromyFactors factors_;
  std::vector<double> logs_;
  std::vector<double> changes_;
};

}  // namespace orbitscan
