// Normal-form coefficients, after Kuznetsov, Elements of Applied Bifurcation Theory.
//
// q and p are the critical right and left eigenvectors, with |q| = 1 and <p, q> = 1; a real q has
// its largest component positive. For a cycle, the map is its whole iterate.
#pragma once

#include "engine/continuation/diagram.hpp"
#include "engine/equilibria/system.hpp"

namespace orbitscan {

using ComplexVector = Eigen::VectorXcd;

/// The product of `factors`, which is real, but with only the three smallest for its size: it has
/// the same zeros, is smooth near them, and cannot overflow.
double tamed_product(std::vector<Complex> factors);

/// A unit eigenvector for an eigenvalue that is known already.
ComplexVector eigenvector(const Matrix& a, Complex eigenvalue);

class NormalForm {
 public:
  /// At `state`, and at the system's present parameters, where `eigenvalue` is critical.
  NormalForm(System& system, Vector state, Complex eigenvalue);

  /// Of a fold or transcritical point: 1/2 <p, B(q, q)>.
  double quadratic();
  /// The cosine of the angle between B(q, q) and p, with the variables in units of `sizes`.
  double quadratic_share(const Vector& sizes);
  /// Of a pitchfork, flip, Neimark-Sacker or Hopf point; for the last two, the first Lyapunov
  /// coefficient, which for a Hopf point has the factor 1 / (2 omega).
  double cubic(Bifurcation kind);
  /// The sum of the sizes of the terms in the last coefficient, against which 0 can be judged.
  [[nodiscard]] double magnitude() const { return magnitude_; }
  [[nodiscard]] Vector direction() const { return q_.real(); }

 private:
  ComplexVector form(int order, const ComplexVector& u, const ComplexVector& v,
                     const ComplexVector& w);
  ComplexVector second(const ComplexVector& u, const ComplexVector& v) { return form(2, u, v, v); }
  double project(Complex factor, std::initializer_list<ComplexVector> terms);

  System& system_;
  Vector state_;
  Complex eigenvalue_;
  Matrix a_;
  ComplexVector q_;
  ComplexVector p_;
  double magnitude_ = 0;
};

/// Fills in the coefficient, criticality and rotation of an event of one of the kinds above.
void add_normal_form(Event& event, System& system, Complex eigenvalue);

}  // namespace orbitscan
