#include "engine/orbit/flow/resolved_spectrum.hpp"

#include <utility>

namespace orbitscan {
namespace {

/// The doubt that a vector may gather in a run without harm, as while it lines up.
constexpr double alignment_doubt = 1;

}  // namespace

Spectrum resolved_spectrum(const FlowIntegrator& integrator, int row,
                           std::span<const double> blocks, double steps,
                           SpectrumEstimator& estimator) {
  const int vectors = integrator.vectors;
  std::vector<double> growth(vectors);
  for (std::size_t at = 0; at < blocks.size(); ++at) growth[at % vectors] += blocks[at];
  const int resolved = integrator.resolved_vectors(row, growth, alignment_doubt);
  if (resolved == vectors ||
      (std::cmp_equal(resolved + 1, integrator.batch.n) && resolved + 1 == vectors))
    return estimator.estimate(blocks, steps);
  std::vector<double> sound;
  for (std::size_t at = 0; at < blocks.size(); ++at) {
    if (std::cmp_less(at % vectors, std::max(resolved, 1)))
      sound.push_back(resolved > 0 ? blocks[at] : missing);
  }
  Spectrum spectrum = estimator.estimate(sound, steps);
  spectrum.unresolved = vectors - resolved;
  for (auto j = static_cast<int>(spectrum.exponents.size()); j < vectors; ++j) {
    const bool is_wiped_out = integrator.is_wiped_out(row, j);
    spectrum.exponents.push_back(is_wiped_out ? -HUGE_VAL : missing);
    spectrum.errors.push_back(is_wiped_out ? 0 : missing);
    spectrum.margins.push_back(0);
  }
  return spectrum;
}

}  // namespace orbitscan
