// A small model in the form that the generator writes, so that clang-tidy sees the kernels'
// templates instantiated.
#pragma once

#include "kernels/functions.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

struct LintModel {
  static constexpr int variables = 2, auxiliaries = 1, parameters = 1, constants = 1,
                       jacobian_terms = 1;
  static constexpr int registers = 2, interleaved = 2;
  static constexpr bool is_small = true, is_tape = false;
  using Any = const void*;

  static void prepare(const auto* p, auto* c) { c[0] = exp(p[0]); }
  template <class P>
  static void step(const P* c, const P& t, const P* x, P* f) {
    f[0] = f[1] = operate(Op::select, c[0], t, x[0]);
  }
  template <class P>
  static void linearize(const P* c, const P& t, const P* x, P* f, P* s) {
    step(c, t, x, f);
    s[0] = c[0];
  }
  static void jacobian_times(Any /*c*/, const auto* s, const auto* v, auto* w) {
    w[0] = w[1] = s[0] * v[0];
  }
  static void determinant(Any /*c*/, const auto* s, auto* w) { w[0] = s[0]; }
  static void divergence(Any /*c*/, const auto* s, auto* w) { w[0] = s[0]; }
  static void auxiliary(Any /*c*/, const auto& t, Any /*x*/, auto* f) { f[0] = t; }
  static void event_functions(Any /*c*/, const auto& t, Any /*x*/, auto* f) { f[0] = f[1] = t; }
};

struct LintStiffModelWithSurfaces : LintModel {
  static constexpr int constants = 9, controls = 8, kinks = 1, registers = 1;
  static constexpr bool slides = true;
  static constexpr int is_floor[]{0, 0, 0, 0}, is_armed[]{1, 0, 0, 0, 0, 0, 0, 0},
      is_contact[]{1, 0, 0, 0};
  static constexpr int row_start[]{0, 2, 4}, order[]{0, 1}, diagonal[]{0, 3}, column[]{0, 1, 0, 1};

  static void fill(const auto& t, auto* f, int count) {
    for (int i = 0; i < count; ++i) f[i] = t;
  }
  static void switches(Any /*c*/, const auto& t, Any /*x*/, auto* f) { fill(t, f, 8); }
  static void switch_changes(Any /*c*/, const auto& t, Any /*x*/, auto* f) { fill(t, f, 4); }
  static void reset(Any /*c*/, const auto& t, Any /*x*/, auto* f) { fill(t, f, 3); }
  static void reset_changes(Any /*c*/, const auto& t, Any /*x*/, auto* f) { fill(t, f, 2); }
  static void stiff_jacobian(Any /*c*/, const auto& t, Any /*x*/, auto* f) { fill(t, f, 6); }
  static void stiff_jacobian_changes(Any /*c*/, const auto& t, Any /*x*/, auto* f) {
    fill(t, f, 6);
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
