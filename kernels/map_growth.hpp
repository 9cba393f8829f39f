// The growth of a map's tangent vectors, averaged with smooth weights. It takes a logarithm at
// every step, and so serves only for short windows.
#pragma once

#include "kernels/map_tangents.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model>
class WeightedGrowth {
  static constexpr int n = Model::variables;
  static constexpr bool has_determinant = n <= 3 && !Model::is_tape;
  using P = Pack<(Model::is_small && Model::registers * Model::interleaved > 1 ? 2 : 1)>;
  using Bits = typename P::Bits;

 public:
  static unsigned long scratch_size(int vectors) { return sizeof(P) * vectors * (n + 5); }

  static void weigh(const Weighing& job) {
    const auto [orbits, start, steps] = job.stretch;
    const int count = job.vectors;
    const int carried = has_determinant && count == n ? n - 1 : count;
    P* vectors = static_cast<P*>(job.scratch);
    P* sums = vectors + count * n;
    P* lengths = sums + 2 * count;  ///< logarithms, at the last step
    P* inverse_squares = lengths + count;
    Bits* log2_scale = reinterpret_cast<Bits*>(inverse_squares + count);
    for (int first = 0; first < orbits.count; first += P::lanes) {
      const Lanes<P> lanes(orbits.rows, first, orbits.count);
      const TangentUnits<n, P> units(job.units, lanes);
      P c[at_least_one(Model::constants)];
      P x[n];
      lanes.load_rows(orbits.constants, Model::constants, Model::constants, c);
      lanes.load_rows(orbits.state, n, n, x);
      for (int j = 0; j < carried; ++j) {
        lanes.load_rows(job.tangent + j * n, count * n, n, vectors + j * n);
        lengths[j] = 0.0;
        log2_scale[j] = 0;
      }
      for (int j = 0; j < 2 * count; ++j) sums[j] = lanes.load(job.sums, 2 * count, j);
      JacobianTermStore<Model, P> store;
      P* terms = store;
      P lost = 0.0;
      P determinant = 0.0;
      for (Steps step = 0; step < steps; ++step) {
        const auto add = [&](int j, const P& growth) __attribute__((always_inline)) {
          sums[j] = fma(growth, P(job.weights[2 * step]), sums[j]);
          sums[count + j] = fma(growth, P(job.weights[2 * step + 1]), sums[count + j]);
        };
        Model::linearize(c, P(static_cast<double>(start + step)), x, x, terms);
        units.to_plain(vectors, carried);
        for (int j = 0; j < carried; ++j)
          Model::jacobian_times(c, terms, vectors + j * n, vectors + j * n);
        units.to_units(vectors, carried);
        orthogonalise<n>(vectors, carried, log2_scale, inverse_squares, lost);
        P all = 0.0;
        for (int j = 0; j < carried; ++j) {
          const P length = ordinary_log(Binary<P>(dot<n>(vectors + j * n, vectors + j * n))) * 0.5;
          const P growth = fma(whole_number<P>(log2_scale[j]), P(ln2_high), length - lengths[j]);
          lengths[j] = length;
          log2_scale[j] = 0;
          add(j, growth);
          all = all + growth;
        }
        if constexpr (has_determinant) {
          if (carried == count) continue;
          const P before = determinant;
          Model::determinant(c, terms, &determinant);
          lost = select(is_ordinary(abs(determinant)) & (P(0.0) <= before * determinant), lost,
                        P(1.0));
          add(carried, ordinary_log(Binary<P>(abs(determinant))) - all);
        }
      }
      for (int j = 0; j < carried; ++j) {
        P* v = vectors + j * n;
        scale<n>(v, P(1.0) / sqrt(dot<n>(v, v)));
        lanes.store_rows(job.tangent + j * n, count * n, n, v);
      }
      for (int j = 0; j < 2 * count; ++j) {
        lanes.store(job.sums, 2 * count, j, select(lost == 0.0, sums[j], P(not_a_number)));
      }
      lanes.store_rows(orbits.state, n, n, x);
    }
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
