// The walks of a cycle search, one orbit and one step at a time.
#pragma once

#include <functional>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/analysis/map_walker.hpp"

namespace orbitscan {

/// It never rescales a product, so its walks must be short.
class PlainWalker final : public MapWalker {
 public:
  using Step = std::function<void(int row, const double* x, double* next, double* jacobian)>;

  PlainWalker(int variables, Step step) : n_(variables), step_(std::move(step)) {}

  void record(std::span<kernel::Walk> walks) override {
    for (const kernel::Walk& walk : walks) {
      follow(walk, [&](long k, const Vector& x, const Matrix& /*jacobian*/) {
        Vector::Map(walk.result + k * n_, n_) = x;
      });
    }
  }
  void stray(std::span<kernel::Walk> walks) override {
    for (const kernel::Walk& walk : walks) {
      auto reach = Vector::Map(walk.result, n_).setZero();
      follow(walk, [&](long k, const Vector& x, const Matrix& /*jacobian*/) {
        if ((k + 1) % walk.stride != 0) return;
        reach = reach.cwiseMax((x - Vector::Map(walk.centre, n_)).cwiseAbs());
      });
    }
  }
  void linearise(std::span<kernel::Walk> walks) override {
    for (kernel::Walk& walk : walks) {
      Matrix whole = Matrix::Identity(n_, n_);
      walk.scales = {0, 1, 0};
      follow(walk, [&](long /*k*/, const Vector& /*x*/, const Matrix& j) {
        whole = product(j, whole);
        if (n_ == 2) walk.scales.determinant *= j(0, 0) * j(1, 1) - j(0, 1) * j(1, 0);
      });
      Matrix::Map(walk.result, n_, n_) = whole;
    }
  }
  void step(int row, const double* state, double* next, double* jacobian) override {
    step_(row, state, next, jacobian);
  }

 private:
  template <class Visit>
  void follow(const kernel::Walk& walk, Visit visit) {
    Vector x = Vector::Map(walk.from, n_);
    Matrix jacobian(n_, n_);
    for (long k = 0; k < walk.steps; ++k) {
      step_(walk.row, Vector(x).data(), x.data(), jacobian.data());
      visit(k, x, jacobian);
    }
    Vector::Map(walk.to, n_) = x;
  }

  long n_;
  Step step_;
};

}  // namespace orbitscan
