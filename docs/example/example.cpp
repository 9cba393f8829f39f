// Prints the period and largest exponent of holling2-death at three values of d.
#include <cstdio>
#include <exception>
#include <orbitscan/orbitscan.hpp>

int main() try {
  const auto model = orbitscan::ModelFile::load("holling2-death");
  const orbitscan::Result result =
      orbitscan::scan(model, {{"vary", "d=0.6,0.2,0.1"}, {"exponents", "1"}}, "example.h5");

  const std::vector<double> d = result.values("d");
  const std::vector<double> period = result.values("period");
  const std::vector<double> exponent = result.values("lyapunov");
  for (std::size_t i = 0; i < d.size(); ++i) {
    std::printf("d = %g: period %g, exponent %.4f\n", d[i], period[i], exponent[i]);
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
