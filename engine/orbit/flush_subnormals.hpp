// Treats numbers below 2.2e-308 as zero, in this thread, for the life of the object.
//
// A dying species would otherwise sit among the subnormals, where arithmetic is up to a hundred
// times slower. The kernels' range checks also rely on it: what underflows becomes 0 and stays 0.
#pragma once

#include <cstdint>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

namespace orbitscan {

class FlushSubnormals {
 public:
  FlushSubnormals() : saved_(read_mode()) { write_mode(saved_ | flush_bits); }
  ~FlushSubnormals() { write_mode(saved_); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
#if defined(__x86_64__)
  static constexpr std::uint64_t flush_bits = 0x8040;  // MXCSR: flush to zero, denormals are zero
  static std::uint64_t read_mode() { return _mm_getcsr(); }
  static void write_mode(std::uint64_t mode) { _mm_setcsr(static_cast<unsigned>(mode)); }
#elif defined(__aarch64__)
  static constexpr std::uint64_t flush_bits = 1 << 24;  // FPCR.FZ
  static std::uint64_t read_mode() {
    std::uint64_t mode = 0;
    asm volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
  }
  static void write_mode(std::uint64_t mode) {
    asm volatile("msr fpcr, %0" : : "r"(mode) : "memory");
  }
#endif

  std::uint64_t saved_;
};

}  // namespace orbitscan
