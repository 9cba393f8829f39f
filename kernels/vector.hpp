// One SIMD register of doubles. This is the only place in the kernels that knows instruction sets.
//
// The build defines ORBITSCAN_ISA, the namespace that keeps each instruction set's code apart, and
// ORBITSCAN_WIDTH, the doubles in a register. Every function here is correctly rounded, so all
// instruction sets give the same bits.
#pragma once

// Without the optimiser, as under the sanitizers, inlining makes functions that take minutes to
// compile.
#ifdef __OPTIMIZE__
#define ORBITSCAN_INLINE [[gnu::always_inline]] inline
#else
#define ORBITSCAN_INLINE inline
#endif

namespace orbitscan::kernel::ORBITSCAN_ISA::simd {

constexpr int width = ORBITSCAN_WIDTH;
using Vector = double __attribute__((vector_size(8 * width)));
using Bits = unsigned long long __attribute__((vector_size(8 * width)));
using Truth = decltype(Vector{} < Vector{1});

ORBITSCAN_INLINE Vector broadcast(double x) { return x - Vector{}; }

// The compilers' own built-ins stand in for <immintrin.h>, which takes longer to read than a whole
// kernel takes to compile.
constexpr int current_rounding = 4;
constexpr int round_down = 9;

#if __has_builtin(__builtin_elementwise_fma) && __has_builtin(__builtin_elementwise_sqrt)
// Clang has these from version 18, and since 22 no longer the processor's own.
ORBITSCAN_INLINE Vector fma(Vector a, Vector b, Vector c) {
  return __builtin_elementwise_fma(a, b, c);
}
ORBITSCAN_INLINE Vector sqrt(Vector a) { return __builtin_elementwise_sqrt(a); }
ORBITSCAN_INLINE Vector floor(Vector a) { return __builtin_elementwise_floor(a); }

#elif defined(__x86_64__) && ORBITSCAN_WIDTH == 8

ORBITSCAN_INLINE Vector fma(Vector a, Vector b, Vector c) {
  return __builtin_ia32_vfmaddpd512_mask(a, b, c, 0xFF, current_rounding);
}
ORBITSCAN_INLINE Vector sqrt(Vector a) {
#ifdef __clang__
  return __builtin_ia32_sqrtpd512(a, current_rounding);
#else
  return __builtin_ia32_sqrtpd512_mask(a, a, 0xFF, current_rounding);
#endif
}
ORBITSCAN_INLINE Vector floor(Vector a) {
  return __builtin_ia32_rndscalepd_mask(a, round_down, a, 0xFF, current_rounding);
}

#elif defined(__x86_64__) && ORBITSCAN_WIDTH == 4

ORBITSCAN_INLINE Vector fma(Vector a, Vector b, Vector c) {
  return __builtin_ia32_vfmaddpd256(a, b, c);
}
ORBITSCAN_INLINE Vector sqrt(Vector a) { return __builtin_ia32_sqrtpd256(a); }
ORBITSCAN_INLINE Vector floor(Vector a) { return __builtin_ia32_roundpd256(a, round_down); }

#else

// On a processor without fused multiply-add this calls the C library's: slow, but the same bits.
ORBITSCAN_INLINE Vector fma(Vector a, Vector b, Vector c) {
  return Vector{__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
}
ORBITSCAN_INLINE Vector sqrt(Vector a) {
  return Vector{__builtin_sqrt(a[0]), __builtin_sqrt(a[1])};
}
ORBITSCAN_INLINE Vector floor(Vector a) {
  return Vector{__builtin_floor(a[0]), __builtin_floor(a[1])};
}

#endif

#if defined(__x86_64__) && ORBITSCAN_WIDTH == 8
ORBITSCAN_INLINE bool any(Truth a) {
  return __builtin_ia32_cvtq2mask512((long long __attribute__((vector_size(64))))a) != 0;
}
#elif defined(__x86_64__) && ORBITSCAN_WIDTH == 4
ORBITSCAN_INLINE bool any(Truth a) { return __builtin_ia32_movmskpd256((Vector)a) != 0; }
#else
ORBITSCAN_INLINE bool any(Truth a) { return (a[0] | a[1]) != 0; }
#endif

}  // namespace orbitscan::kernel::ORBITSCAN_ISA::simd
