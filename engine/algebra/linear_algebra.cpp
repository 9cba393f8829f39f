#include "engine/algebra/linear_algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

#include "engine/support/missing.hpp"

namespace orbitscan {

Matrix product(const Matrix& a, const Matrix& b) { return a * b; }

Matrix solve(const Matrix& a, const Matrix& b) { return a.partialPivLu().solve(b); }

double determinant_sign(const Matrix& a) {
  const Eigen::PartialPivLU<Matrix> lu(a);
  return static_cast<double>(lu.permutationP().determinant()) *
         lu.matrixLU().diagonal().cwiseSign().prod();
}

Eigen::VectorXcd eigenvalues(const Matrix& a) {
  if (a.allFinite()) {
    // A triangular matrix shows them exactly; rotations would smear a repeated one.
    if (a.isLowerTriangular(0) || a.isUpperTriangular(0)) return a.diagonal();
    const Eigen::EigenSolver<Matrix> solver(a, false);
    if (solver.info() == Eigen::Success) return solver.eigenvalues();
  }
  return Eigen::VectorXcd::Constant(a.rows(), missing);
}

QrFactors qr_factors(const Matrix& a) {
  const Eigen::HouseholderQR<Matrix> qr(a);
  return {qr.householderQ(), qr.matrixQR().triangularView<Eigen::Upper>()};
}

}  // namespace orbitscan
