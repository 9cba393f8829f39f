// Eigen's decompositions behind plain functions, so that they are compiled once.
#pragma once

#include <Eigen/Core>

namespace orbitscan {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;

Matrix product(const Matrix& a, const Matrix& b);

/// The solution of a x = b, by elimination with partial pivoting. Not finite if `a` is singular.
Matrix solve(const Matrix& a, const Matrix& b);

double determinant_sign(const Matrix& a);
/// Of that elimination. Their product is the determinant, but for its sign.
Vector pivots(const Matrix& a);

/// NaN if the matrix is not finite, or if the iteration does not converge.
Eigen::VectorXcd eigenvalues(const Matrix& a);

/// The size of a Jacobian in a sense that the units of the variables do not change: the root of the
/// sum of |a_ij a_ji|.
double natural_size(const Matrix& a);

struct QrFactors {
  Matrix q;
  Matrix r;
};

/// By Householder reflections, so `q` is orthogonal even if the square matrix `a` is singular.
QrFactors qr_factors(const Matrix& a);

}  // namespace orbitscan
