#include "engine/orbit/batch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/analysis/portable_math.hpp"

namespace orbitscan {
namespace {

double largest_size(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

/// The logarithm of the factor by which the state's largest variable grew, or 0 if it did not.
double state_growth(std::span<const double> before, std::span<const double> after) {
  const double ratio = largest_size(after) / largest_size(before);
  return ratio > 2 ? portable::log(ratio) : 0;
}

}  // namespace

Batch::Batch(const Solver& solver, const Inputs& inputs, const ProgressCallback& on_progress)
    : model(solver.model),
      options(solver.options),
      compiled(solver.compiled),
      traits(solver.traits),
      kernel(*compiled.kernel),
      inputs(inputs),
      count(inputs.count),
      n(model.variables.size()),
      outputs(model.outputs()),
      wraps(std::ranges::any_of(model.variables, &Variable::wrap) ? model.wraps()
                                                                  : std::vector<double>()),
      constants(count, kernel.constants),
      state(inputs.start),
      results(blank_results(model, options, count)),
      on_progress_(on_progress) {
  kernel.prepare(inputs.parameters.data(), count, constants.data());
  reserve_scratch(options.exponents);
  for (int row = 0; row < count; ++row) {
    if (model.is_flow) drive_periods.push_back(drive_period(model, traits, inputs.parameters[row]));
    if (largest_size(state[row]) > options.bound) {
      record_escape(row, 0, false);
    } else {
      live.push_back(row);
    }
  }
}

void Batch::reserve_scratch(int vectors) {
  scratch_.resize(std::max(scratch_.size(), kernel.scratch_size(vectors) / sizeof(CacheLine) + 1));
}

bool Batch::is_bounded(int row) const { return has_ended(row) && !is_lost(regime(row)); }

bool Batch::may_retire() const {
  const auto uses_time = [this](NodeId id) { return model.graph.depends(id, on_time); };
  return options.shortcuts && std::ranges::none_of(model.auxiliary_values(), uses_time);
}

void Batch::drop_ended() {
  std::erase_if(live, [this](int row) { return has_ended(row); });
}

Table<double> Batch::first_tangents() const {
  Table<double> basis(options.exponents, n);
  for (int j = 0; j < options.exponents; ++j) {
    const std::span<double> v = basis[j];
    for (std::size_t i = 0; i < n; ++i) v[i] = kernel::generic_component(j, static_cast<int>(i));
    for (int pass = 0; pass < 2 * j; ++pass) {
      const std::span<const double> u = basis[pass % j];
      const double along = std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
      for (std::size_t i = 0; i < n; ++i) v[i] -= along * u[i];
    }
    const double length = std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
    for (double& component : v) component /= length;
  }
  Table<double> tangents(count, options.exponents * n);
  for (int row = 0; row < count; ++row) {
    std::copy_n(basis.data(), tangents.width(), tangents[row].begin());
  }
  return tangents;
}

void Batch::variable_sizes(int row, std::span<const double> x, std::span<double> sizes) const {
  for (std::size_t i = 0; i < n; ++i) {
    sizes[i] = std::max(std::abs(x[i]), std::min(std::abs(inputs.start[row][i]), 1.0));
  }
  const double least = std::max(1e-6 * largest_size(sizes), 1e-300);
  for (double& size : sizes) size = std::max(size, least);
}

void Batch::write_outputs(int row, double time, std::span<const double> x,
                          std::span<double> into) const {
  std::ranges::copy(x.first(n), into.begin());
  if (outputs > n) kernel.auxiliary(constants[row].data(), time, x.data(), &into[n]);
}

void Batch::record_foothold(int row, std::span<const double> x, double time) {
  std::ranges::copy(x.first(n), results.foothold[row].begin());
  results.foothold[row][n] = time;
}

void Batch::record_escape(int row, double time, bool undefined) {
  set_regime(row, undefined ? Regime::undefined : Regime::escaped);
  if (!undefined) results.escape_time[row][0] = time;
  write_outputs(row, time, state[row], results.final_state[row]);
}

void Batch::record_exact(int row, std::span<const double> exponents, Regime regime, int period) {
  set_regime(row, regime);
  results.period[row][0] = period;
  results.flags[row][0] = 0;  // what was said of the measured spectrum no longer holds
  if (options.exponents == 0) return;
  std::ranges::copy(exponents.first(options.exponents), results.lyapunov[row].begin());
  std::ranges::fill(results.lyapunov_error[row], std::isnan(exponents[0]) ? missing : 0.0);
  const bool is_closed_curve = model.is_flow && regime == Regime::periodic && !is_driven(row);
  results.kaplan_yorke[row][0] = regime == Regime::repelling ? missing : is_closed_curve ? 1 : 0;
  check_resolution(row);
}

void Batch::doubt_spectrum(int row) {
  if (options.exponents == 0) return;
  flag(row, spectrum_check_failed);
  std::ranges::replace(results.lyapunov_error[row], 0.0, missing);
}

void Batch::record_measured(int row, const Spectrum& spectrum, std::span<const double> earlier,
                            std::span<const double> last) {
  set_regime(row, spectrum.chaos(state_growth(earlier, last)));
  std::ranges::copy(spectrum.exponents, results.lyapunov[row].begin());
  std::ranges::copy(spectrum.errors, results.lyapunov_error[row].begin());
  const double dimension = results.kaplan_yorke[row][0] = spectrum.dimension(static_cast<int>(n));
  const double as_measured = kaplan_yorke(spectrum.exponents, static_cast<int>(n));
  if (is_chaos(regime(row)) && std::abs(dimension - as_measured) > 0.1) flag(row, dimension_unsure);
  check_resolution(row);
}

void Batch::record_locked(int row, int period, bool unstable) {
  const Regime cycle = period == 1 ? Regime::fixed_point : Regime::periodic;
  set_regime(row, unstable ? Regime::repelling : cycle);
  results.period[row][0] = period;
  results.flags[row][0] &= ~dimension_unsure;
  std::ranges::fill(results.kaplan_yorke[row], unstable ? missing : 0.0);
}

void Batch::record_statistics(int row, const Summary& summary, int summary_row) {
  for (std::size_t i = 0; i < outputs; ++i) {
    const double least = summary.least(summary_row)[i];
    const double greatest = summary.greatest(summary_row)[i];
    const double mean = summary.sum(summary_row)[i] / options.length;
    if (std::isnan(mean) || !(least <= greatest)) continue;
    results.minimum[row][i] = least;
    results.maximum[row][i] = greatest;
    results.mean[row][i] = std::clamp(mean, least, greatest);
  }
}

/// A direction that one step of a map shrinks 1e14 times more than another is rounding error.
void Batch::check_resolution(int row) {
  const std::span<const double> exponents = results.lyapunov[row];
  const auto drowned = [&](double exponent) {
    return !model.is_flow && std::isfinite(exponent) && exponents[0] - exponent > 32;
  };
  if (std::isnan(exponents[0]) || std::ranges::any_of(exponents, drowned)) {
    flag(row, spectrum_check_failed);
  }
}

void copy_rows(const Rows& rows, const Table<double>& from, Table<double>& to) {
  for (const int row : rows) std::ranges::copy(from[row], to[row].begin());
}

}  // namespace orbitscan
