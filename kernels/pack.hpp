// A number in every lane of several SIMD registers, written like one double.
//
// One orbit's step is a chain of dependent operations. A pack of several registers interleaves
// independent chains, which keeps the processor's pipelines full.
#pragma once

#include "kernels/vector.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

// In these templates `i` runs over the registers. Unlike a loop, a fold expression costs the
// compiler nothing to unroll, which halves the time that a kernel takes to build.

/// Defines a function whose result has the value `formula` in register i.
#define ORBITSCAN_LANEWISE(Result, signature, formula) \
  ORBITSCAN_INLINE friend Result signature {           \
    Result result;                                     \
    ((result.part[i] = (formula)), ...);               \
    return result;                                     \
  }

template <int... i>
struct Mask {
  simd::Truth part[sizeof...(i)];

  ORBITSCAN_LANEWISE(Mask, operator&(const Mask& a, const Mask& b), a.part[i] & b.part[i])
  ORBITSCAN_LANEWISE(Mask, operator|(const Mask& a, const Mask& b), a.part[i] | b.part[i])
  ORBITSCAN_LANEWISE(Mask, operator^(const Mask& a, const Mask& b), a.part[i] ^ b.part[i])
  ORBITSCAN_LANEWISE(Mask, operator!(const Mask& a), ~a.part[i])

  ORBITSCAN_INLINE friend bool any(const Mask& a) {
    simd::Truth all{};
    ((all |= a.part[i]), ...);
    return simd::any(all);
  }
};

/// The bit patterns of a pack, or whole numbers modulo 2^64.
template <int... i>
struct Word {
  simd::Bits part[sizeof...(i)];

  Word() = default;
  ORBITSCAN_INLINE Word(unsigned long long x) { ((part[i] = x + simd::Bits{}), ...); }

  ORBITSCAN_LANEWISE(Word, operator+(const Word& a, const Word& b), a.part[i] + b.part[i])
  ORBITSCAN_LANEWISE(Word, operator-(const Word& a, const Word& b), a.part[i] - b.part[i])
  ORBITSCAN_LANEWISE(Word, operator&(const Word& a, const Word& b), a.part[i] & b.part[i])
  ORBITSCAN_LANEWISE(Word, operator^(const Word& a, const Word& b), a.part[i] ^ b.part[i])
  ORBITSCAN_LANEWISE(Word, operator<<(const Word& a, int n), a.part[i] << n)
  ORBITSCAN_LANEWISE(Word, operator>>(const Word& a, int n), a.part[i] >> n)
  /// One more where it `holds`.
  ORBITSCAN_LANEWISE(Word, counted(const Word& a, const Mask<i...>& holds),
                     a.part[i] - (simd::Bits)holds.part[i])
  ORBITSCAN_LANEWISE(Mask<i...>, operator==(const Word& a, const Word& b), a.part[i] == b.part[i])
};

template <int... i>
struct PackOf {
  using Truth = Mask<i...>;
  using Bits = Word<i...>;
  using Arg = const PackOf&;
  static constexpr int lanes = sizeof...(i) * simd::width;

  simd::Vector part[sizeof...(i)];

  PackOf() = default;
  ORBITSCAN_INLINE PackOf(double x) { ((part[i] = simd::broadcast(x)), ...); }

  ORBITSCAN_INLINE static PackOf load(const double* values) {
    PackOf result;
    ((__builtin_memcpy(&result.part[i], values + i * simd::width, sizeof(simd::Vector))), ...);
    return result;
  }
  ORBITSCAN_INLINE void store(double* values) const {
    ((__builtin_memcpy(values + i * simd::width, &part[i], sizeof(simd::Vector))), ...);
  }
  ORBITSCAN_INLINE static PackOf from_bits(const Bits& bits) {
    PackOf result;
    ((result.part[i] = (simd::Vector)bits.part[i]), ...);
    return result;
  }

  ORBITSCAN_LANEWISE(Bits, bits_of(Arg a), (simd::Bits)a.part[i])
  ORBITSCAN_LANEWISE(PackOf, operator-(Arg a), -a.part[i])
  ORBITSCAN_LANEWISE(PackOf, operator+(Arg a, Arg b), a.part[i] + b.part[i])
  ORBITSCAN_LANEWISE(PackOf, operator-(Arg a, Arg b), a.part[i] - b.part[i])
  ORBITSCAN_LANEWISE(PackOf, operator*(Arg a, Arg b), a.part[i] * b.part[i])
  ORBITSCAN_LANEWISE(PackOf, operator/(Arg a, Arg b), a.part[i] / b.part[i])
  ORBITSCAN_LANEWISE(Truth, operator<(Arg a, Arg b), a.part[i] < b.part[i])
  ORBITSCAN_LANEWISE(Truth, operator<=(Arg a, Arg b), a.part[i] <= b.part[i])
  ORBITSCAN_LANEWISE(Truth, operator==(Arg a, Arg b), a.part[i] == b.part[i])
  ORBITSCAN_LANEWISE(Truth, is_nan(Arg a), a.part[i] != a.part[i])
  /// a b + c with one rounding. Kernels are compiled so that nothing else is fused.
  ORBITSCAN_LANEWISE(PackOf, fma(Arg a, Arg b, Arg c), simd::fma(a.part[i], b.part[i], c.part[i]))
  ORBITSCAN_LANEWISE(PackOf, sqrt(Arg a), simd::sqrt(a.part[i]))
  ORBITSCAN_LANEWISE(PackOf, floor(Arg a), simd::floor(a.part[i]))
  ORBITSCAN_LANEWISE(PackOf, abs(Arg a), (simd::Vector)((simd::Bits)a.part[i] & (~0ULL >> 1)))
  ORBITSCAN_LANEWISE(PackOf, select(const Truth& where, Arg a, Arg b),
                     where.part[i] ? a.part[i] : b.part[i])
  /// These two give `b` if either is NaN.
  ORBITSCAN_LANEWISE(PackOf, lesser(Arg a, Arg b), a.part[i] < b.part[i] ? a.part[i] : b.part[i])
  ORBITSCAN_LANEWISE(PackOf, greater(Arg a, Arg b), a.part[i] > b.part[i] ? a.part[i] : b.part[i])
};

#undef ORBITSCAN_LANEWISE

template <int Count, int... i>
struct PackOfCount : PackOfCount<Count - 1, Count - 1, i...> {};
template <int... i>
struct PackOfCount<0, i...> {
  using Type = PackOf<i...>;
};

template <int Registers>
using Pack = typename PackOfCount<Registers>::Type;

/// Before a loop over variables: a short one is unrolled, so that its packs can stay in registers.
#define ORBITSCAN_UNROLL _Pragma("GCC unroll 4")

/// An array length that is legal even where a model has none of something.
constexpr int at_least_one(int count) { return count > 0 ? count : 1; }

constexpr double infinity = __builtin_inf();
constexpr double not_a_number = __builtin_nan("");

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
