// Moves numbers between the engine's rows and the lanes of a pack.
#pragma once

#include "kernels/pack.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Up to one pack's worth of rows. Spare lanes repeat the last row and are never written back.
template <class P>
class Lanes {
 public:
  /// With `rows` null, the rows are `first`, `first` + 1 and so on.
  [[gnu::noinline]] Lanes(const int* rows, int first, int count)
      : used_(count - first < P::lanes ? count - first : P::lanes) {
    for (int lane = 0; lane < P::lanes; ++lane) {
      const int index = first + lane < count ? first + lane : count - 1;
      rows_[lane] = rows == nullptr ? index : rows[index];
    }
  }

  [[nodiscard]] int used() const { return used_; }
  [[nodiscard]] long row(int lane) const { return rows_[lane]; }
  /// Stops writing back a lane's row.
  void drop(int lane) { dropped_[lane] = true; }
  [[nodiscard]] bool is_dropped(int lane) const { return dropped_[lane]; }

  ORBITSCAN_INLINE P load(const double* table, long row_length, long column) const {
    alignas(64) double values[P::lanes];
    gather(table + column, row_length, values);
    return P::load(values);
  }

  ORBITSCAN_INLINE void store(double* table, long row_length, long column, const P& pack) const {
    alignas(64) double values[P::lanes];
    pack.store(values);
    scatter(table + column, row_length, values);
  }

  /// The first `count` columns of rows that are `row_length` long.
  ORBITSCAN_INLINE void load_rows(const double* table, long row_length, int count, P* packs) const {
    ORBITSCAN_UNROLL
    for (int i = 0; i < count; ++i) packs[i] = load(table, row_length, i);
  }

  ORBITSCAN_INLINE void store_rows(double* table, long row_length, int count,
                                   const P* packs) const {
    ORBITSCAN_UNROLL
    for (int i = 0; i < count; ++i) store(table, row_length, i, packs[i]);
  }

 private:
  [[gnu::noinline]] void gather(const double* column, long row_length, double* values) const {
    for (int lane = 0; lane < P::lanes; ++lane) values[lane] = column[rows_[lane] * row_length];
  }

  [[gnu::noinline]] void scatter(double* column, long row_length, const double* values) const {
    for (int lane = 0; lane < used_; ++lane) {
      if (!dropped_[lane]) column[rows_[lane] * row_length] = values[lane];
    }
  }

  int used_;
  int rows_[P::lanes];
  bool dropped_[P::lanes]{};
};

/// One lane of a pack or a word that lives in memory.
template <class T, class Lanewise>
ORBITSCAN_INLINE T lane_of(const Lanewise& pack, int lane) {
  T value;
  __builtin_memcpy(&value, reinterpret_cast<const char*>(&pack) + lane * sizeof(T), sizeof(T));
  return value;
}

template <class T, class Lanewise>
ORBITSCAN_INLINE void set_lane(Lanewise& pack, int lane, T value) {
  __builtin_memcpy(reinterpret_cast<char*>(&pack) + lane * sizeof(T), &value, sizeof(T));
}

/// Room for so many packs: on the stack, unless a model that is a tape might overflow it. So a
/// thread may have only one of each size in use.
template <class Model, class P, int Count>
struct LocalPacks {
  ORBITSCAN_INLINE operator P*() {
    if constexpr (Model::is_tape) {
      static thread_local P shared[at_least_one(Count)];
      return shared;
    }
    return own;
  }

  P own[Model::is_tape ? 1 : at_least_one(Count)];
};

template <class Model, class P>
using JacobianTermStore = LocalPacks<Model, P, Model::jacobian_terms>;

/// A pack's lanes as plain numbers.
template <class P>
struct Unpacked {
  ORBITSCAN_INLINE explicit Unpacked(const P& pack) { pack.store(values); }
  double operator[](int lane) const { return values[lane]; }

  alignas(64) double values[P::lanes];
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
