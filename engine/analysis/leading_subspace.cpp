#include "engine/analysis/leading_subspace.hpp"

#include <cmath>

#include "engine/support/archive.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {
namespace {

/// Of a vector's length: what is left of it beside the earlier ones is only rounding error.
constexpr double nothing_left = 1e-14;

/// Makes the columns orthonormal, and returns the triangle that gives the old ones from them. A
/// column that is lost is replaced by a new one in general position.
Matrix orthonormalise(Matrix& vectors) {
  Matrix triangle = Matrix::Zero(vectors.cols(), vectors.cols());
  for (long j = 0; j < vectors.cols(); ++j) {
    const auto project = [&](bool records) {
      for (long pass = 0; pass < 2 * j; ++pass) {
        const double along = vectors.col(pass % j).dot(vectors.col(j));
        vectors.col(j) -= along * vectors.col(pass % j);
        if (records) triangle(pass % j, j) += along;
      }
      return vectors.col(j).norm();
    };
    const double before = vectors.col(j).norm();
    double length = project(true);
    triangle(j, j) = std::max(length, nothing_left * before);
    if (length <= nothing_left * before) {
      for (long i = 0; i < vectors.rows(); ++i)
        vectors(i, j) = kernel::generic_component(static_cast<int>(j), static_cast<int>(i));
      length = project(false);
    }
    vectors.col(j) /= length;
  }
  return triangle;
}

}  // namespace

LeadingSubspace::LeadingSubspace(int dimension, int count, bool forced)
    : forced_(forced), vectors_(Matrix::Zero(dimension, count)), factors_{count, {}, {}} {
  orthonormalise(vectors_);
}

void LeadingSubspace::note_rates(const Vector& rates) {
  for (long j = 0; j < vectors_.cols(); ++j) factors_.rates.push_back(vectors_.col(j).dot(rates));
}

void LeadingSubspace::begin_period(const Vector& rates) {
  if (!forced_) vectors_.col(0) = rates;
  orthonormalise(vectors_);
  first_vectors_ = vectors_;
  factors_.jacobians.clear();
  factors_.rates.clear();
  note_rates(rates);
}

void LeadingSubspace::end_segment(Matrix carried, const Vector& rates) {
  const Matrix triangle = orthonormalise(vectors_ = std::move(carried));
  factors_.jacobians.insert(factors_.jacobians.end(), triangle.data(),
                            triangle.data() + triangle.size());
  note_rates(rates);
}

FloquetAnalysis LeadingSubspace::analyse(const Vector& miss, double neutral_below) {
  const long count = factors_.n;
  // The last segment is made to end in the vectors that the first began with.
  const Matrix closing = product(first_vectors_.transpose(), vectors_);
  auto last = Matrix::Map(&*(factors_.jacobians.end() - count * count), count, count);
  last = product(closing, last);
  auto last_rates = Vector::Map(&*(factors_.rates.end() - count), count);
  last_rates = product(closing, last_rates);

  const Vector inside = product(first_vectors_.transpose(), miss);
  FloquetAnalysis analysis =
      analyse_monodromy(factors_, std::span(inside.data(), count), forced_, neutral_below);
  const Vector step =
      miss + product(first_vectors_, Vector::Map(analysis.state_step.data(), count) - inside);
  analysis.state_step.assign(step.begin(), step.end());

  changes_.assign(analysis.logs.size(), HUGE_VAL);
  for (std::size_t j = 0; j < logs_.size(); ++j)
    changes_[j] = logs_[j] == analysis.logs[j] ? 0 : std::abs(analysis.logs[j] - logs_[j]);
  logs_ = analysis.logs;
  return analysis;
}

void LeadingSubspace::keep(Archive& archive) {
  archive(std::span(vectors_.data(), vectors_.size()), factors_.jacobians, factors_.rates);
}

}  // namespace orbitscan
