// The Lyapunov exponents and the Kaplan-Yorke dimension: exact ones from the multipliers of a fixed
// point or cycle, and otherwise those that the tangent vectors measured.
#include <algorithm>
#include <cmath>

#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_spectrum(const Model& /*model*/, const OrbitOptions& options) {
  if (options.exponents == 0) return {};
  return {{"lyapunov", {"exponent"}, "Lyapunov exponent"},
          {"lyapunov_error", {"exponent"}, "standard error of the exponent"},
          {"kaplan_yorke", {}, "Kaplan-Yorke dimension"}};
}

double dimension_of(const Evidence& evidence, Regime regime) {
  if (regime == Regime::repelling || evidence.run.is_noisy) return missing;
  if (!is_cycle(regime) && !evidence.spectrum) return missing;
  if (!is_cycle(regime)) return evidence.spectrum.value().dimension(evidence.run.variables);
  // The clock of a drive is no variable, so a forced cycle counts as a point.
  return regime == Regime::periodic && evidence.run.is_flow && !evidence.run.is_driven() ? 1 : 0;
}

template <class AnyRun>
void write_spectra(AnyRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  Table<double>& exponents = results.at("lyapunov");
  Table<double>& errors = results.at("lyapunov_error");
  Table<double>& dimensions = results.at("kaplan_yorke");
  for (const int row : batch.lasting_rows()) {
    const Evidence& evidence = batch.evidence[row];
    if (const InvariantSet* set = exact_set(evidence)) {
      std::copy_n(set->exponents.begin(), exponents.width(), exponents[row].begin());
      std::ranges::transform(exponents[row], errors[row].begin(),
                             [](double exponent) { return std::isnan(exponent) ? missing : 0; });
    } else {
      const Spectrum& spectrum = *measured_spectrum(evidence);
      std::ranges::copy(spectrum.exponents, exponents[row].begin());
      std::ranges::copy(spectrum.errors, errors[row].begin());
      // The error of Euler's steps is twice what halving them changes, and that of the others less.
      for (std::size_t j = 0; j < errors.width() && evidence.half_step; ++j)
        errors[row][j] = std::max(errors[row][j], 2 * evidence.half_step->exponent_changes[j]);
      // At a singular point the blocks may agree to the last bit, and still nothing is exact. While
      // populations die out, a vector can turn steadily from one variable to another, as under
      // y^1.002, and so gain a factor of about e in the whole run.
      const InvariantSet* limit = final_set(evidence);
      const bool dies_out =
          batch.populations.any_dies(row) || (limit != nullptr && limit->is_extinction);
      for (std::size_t j = 0; j < errors.width() && (dies_out || limit != nullptr); ++j) {
        if (!std::isfinite(exponents[row][j])) continue;
        const double turning = dies_out && batch.n > 1 ? 1 / batch.options.length : 0;
        errors[row][j] = std::max(
            {errors[row][j], batch.integration_error * std::abs(exponents[row][j]), turning});
      }
    }
    // An error of 0 means "exact", which exponents that failed a check are not.
    if ((batch.verdicts[row].flags & spectrum_check_failed) != 0)
      std::ranges::replace(errors[row], 0.0, missing);
    dimensions[row][0] = dimension_of(evidence, batch.verdicts[row].regime);
  }
}

}  // namespace

Output spectrum() { return {declare_spectrum, write_spectra<MapRun>, write_spectra<FlowRun>}; }

}  // namespace orbitscan::outputs
