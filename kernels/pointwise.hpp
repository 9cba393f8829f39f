// What maps and flows both offer: their constants, and their formulas at a single state.
#pragma once

#include "kernels/arithmetic_check.hpp"
#include "kernels/functions.hpp"
#include "kernels/lanes.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model>
class Pointwise {
  using P = Pack<1>;
  static constexpr int n = Model::variables;

  struct Point {
    ORBITSCAN_INLINE Point(const double* constants, const double* state) {
      for (int i = 0; i < Model::constants; ++i) c[i] = constants[i];
      for (int i = 0; i < n; ++i) x[i] = state[i];
    }
    P c[at_least_one(Model::constants)];
    P x[n];
  };

  static void prepare(const double* parameters, int count, double* constants) {
    for (int first = 0; first < count; first += P::lanes) {
      const Lanes<P> lanes(nullptr, first, count);
      P p[at_least_one(Model::parameters)];
      P c[at_least_one(Model::constants)]{};
      lanes.load_rows(parameters, Model::parameters, Model::parameters, p);
      Model::prepare(p, c);
      lanes.store_rows(constants, Model::constants, Model::constants, c);
    }
  }

  static void evaluate(const double* constants, double time, const double* state, double* result,
                       double* jacobian) {
    Point point(constants, state);
    JacobianTermStore<Model, P> store;
    P* terms = store;
    Model::linearize(point.c, P(time), point.x, point.x, terms);
    for (int i = 0; i < n; ++i) result[i] = point.x[i].part[0][0];
    if (jacobian == nullptr) return;

    // Each lane multiplies one unit vector by the Jacobian, and so finds one column.
    constexpr double lane_numbers[]{0, 1, 2, 3, 4, 5, 6, 7};
    for (int first = 0; first < n; first += P::lanes) {
      P v[n];
      for (int i = 0; i < n; ++i) {
        v[i] = select(P::load(lane_numbers) == P(i - first), P(1.0), P(0.0));
      }
      Model::jacobian_times(point.c, terms, v, v);
      for (int i = 0; i < n; ++i) {
        const Unpacked<P> row(v[i]);
        for (int j = first; j < n && j < first + P::lanes; ++j) {
          jacobian[j * n + i] = row[j - first];
        }
      }
    }
  }

  static void auxiliary(const double* constants, double time, const double* state, double* result) {
    const Point point(constants, state);
    P values[at_least_one(Model::auxiliaries)];
    Model::auxiliary(point.c, P(time), point.x, values);
    for (int i = 0; i < Model::auxiliaries; ++i) result[i] = values[i].part[0][0];
  }

 public:
  /// A Kernel with these parts filled in.
  static constexpr Kernel kernel() {
    Kernel kernel{};
    kernel.constants = Model::constants;
    kernel.prepare = prepare;
    kernel.evaluate = evaluate;
    kernel.auxiliary = auxiliary;
    kernel.arithmetic_fault = arithmetic_fault;
    return kernel;
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
