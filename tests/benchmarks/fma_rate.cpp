// Prints the nanoseconds per lane that one core takes for a fused multiply-add, and for a division,
// when it has many independent ones to do.
#include <chrono>
#include <cstdio>

#ifdef __AVX512F__
constexpr int width = 8;
#elif defined(__AVX2__)
constexpr int width = 4;
#else
constexpr int width = 2;
#endif
using Vector = double __attribute__((vector_size(8 * width)));

template <int... Chain, class Operation>
double nanoseconds_per_lane(Operation operation, int rounds) {
  volatile double seed = 0.75;
  const Vector other = Vector{} + seed;
  const auto start = std::chrono::steady_clock::now();
  seed = [&](auto... x) {
    for (int round = 0; round < rounds; ++round) ((x = operation(x, other)), ...);
    return (x + ...)[0] + (x + ...)[width - 1];
  }(other * (1.1 + Chain)...);
  const std::chrono::duration<double, std::nano> elapsed = std::chrono::steady_clock::now() - start;
  return elapsed.count() / rounds / sizeof...(Chain) / width;
}

int main() {
  const auto fma = [](Vector x, Vector y) { return x * y + y; };  // built with -ffp-contract=fast
  const auto divide = [](Vector x, Vector y) { return y / x; };
  std::printf("%g %g\n",
              nanoseconds_per_lane<0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11>(fma, 200'000'000),
              nanoseconds_per_lane<0, 1, 2, 3, 4, 5, 6, 7>(divide, 5'000'000));
}
