#include "engine/algebra/linear_algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>

#include <cmath>
#include <utility>

#include "engine/support/missing.hpp"

namespace orbitscan {

namespace {

/// Rescales the variables by powers of two, until each row is about as large as its column (Parlett
/// and Reinsch, "Balancing a matrix for calculation of eigenvalues and eigenvectors", 1969).
/// Otherwise their units would decide how many digits the eigenvalues keep.
Matrix balanced(Matrix a) {
  for (int round = 0, changes = 1; round < 16 && changes > 0; ++round) {
    changes = 0;
    for (long i = 0; i < a.rows(); ++i) {
      const double diagonal = std::exchange(a(i, i), 0);
      const double row = a.row(i).cwiseAbs().sum();
      const double column = a.col(i).cwiseAbs().sum();
      const int shift = row > 0 && column > 0 ? (std::ilogb(row) - std::ilogb(column)) / 2 : 0;
      if (std::abs(shift) > 2 && std::abs(shift) < 500) {
        a.row(i) *= std::ldexp(1.0, -shift);
        a.col(i) *= std::ldexp(1.0, shift);
        ++changes;
      }
      a(i, i) = diagonal;
    }
  }
  return a;
}

}  // namespace

double natural_size(const Matrix& a) {
  return std::sqrt(a.cwiseProduct(a.transpose()).cwiseAbs().sum());
}

Matrix product(const Matrix& a, const Matrix& b) { return a * b; }

Matrix solve(const Matrix& a, const Matrix& b) { return a.partialPivLu().solve(b); }

double determinant_sign(const Matrix& a) {
  const Eigen::PartialPivLU<Matrix> lu(a);
  return static_cast<double>(lu.permutationP().determinant()) *
         lu.matrixLU().diagonal().cwiseSign().prod();
}

Vector pivots(const Matrix& a) { return a.partialPivLu().matrixLU().diagonal(); }

Eigen::VectorXcd eigenvalues(const Matrix& a) {
  if (a.allFinite()) {
    // A triangular matrix shows them exactly; rotations would smear a repeated one.
    if (a.isLowerTriangular(0) || a.isUpperTriangular(0)) return a.diagonal();
    const Eigen::EigenSolver<Matrix> solver(balanced(a), false);
    if (solver.info() == Eigen::Success) return solver.eigenvalues();
  }
  return Eigen::VectorXcd::Constant(a.rows(), missing);
}

QrFactors qr_factors(const Matrix& a) {
  const Eigen::HouseholderQR<Matrix> qr(a);
  return {qr.householderQ(), qr.matrixQR().triangularView<Eigen::Upper>()};
}

}  // namespace orbitscan
