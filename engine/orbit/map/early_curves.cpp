#include "engine/orbit/map/early_curves.hpp"

#include <cmath>

#include "engine/orbit/map/weighted_averages.hpp"

namespace orbitscan {
namespace {

/// Steps. Each later look has windows so many times longer.
constexpr Steps first_window = 512;
constexpr Steps window_factor = 4;
/// A look costs about as much as eight windows of the run, so more than that must be left.
constexpr Steps least_windows_in_run = 12;

}  // namespace

EarlyCurves::EarlyCurves(MapRun& run)
    : run_(run),
      batch_(run.batch),
      window_(first_window),
      due_(run.schedule.transient),
      is_singular_(batch_.count) {}

bool EarlyCurves::is_due(Steps now) const {
  return batch_.options.exponents > 0 && now >= due_ &&
         least_windows_in_run * window_ <= run_.schedule.total - now;
}

void EarlyCurves::look(Rows rows, Steps now, const Table<double>& tangents,
                       const Table<double>& growth) {
  const double length = batch_.options.length;
  const double allowance = regular_allowance(length);
  const Steps window = std::exchange(window_, window_factor * window_);
  due_ = now + 2 * window;
  std::erase_if(rows, [&](int row) {
    return batch_.evidence[row].spectrum || is_singular_[row] ||
           !(std::abs(growth[row][0]) <= allowance);
  });
  if (rows.empty()) return;

  MapRun::Saved ahead{now, batch_.state};
  const Rows untested = rows_where(rows, [&](int row) { return !batch_.evidence[row].birkhoff; });
  const std::vector<BirkhoffTest> tests = compare_windows(run_, untested, window, ahead);
  for (const int row : untested) {
    if (averages_settle_early(tests[row], static_cast<double>(window), length))
      batch_.evidence[row].birkhoff = tests[row];
  }
  std::erase_if(rows, [&](int row) { return !batch_.evidence[row].birkhoff; });

  const auto [exponents, differences] = weighted_exponents(run_, rows, window, ahead, tangents);
  std::erase_if(rows, [&, &exponents = exponents, &differences = differences](int row) {
    Evidence& evidence = batch_.evidence[row];
    is_singular_[row] = std::isnan(exponents[row][0]);
    evidence.spectrum = settled_spectrum(exponents[row], differences[row], length);
    return !evidence.spectrum;
  });
  if (batch_.options.may_stop_on_curves()) stop_decided(rows, now, ahead);
}

void EarlyCurves::stop_decided(const Rows& rows, Steps now, const MapRun::Saved& ahead) {
  std::vector<kernel::Return> returns(batch_.count);
  run_.find_returns(rows, now, MapRun::nearest_return_steps, kernel::same_state, returns);
  for (const int row : rows) {
    Evidence& evidence = batch_.evidence[row];
    evidence.recurrence = recurrence_of(returns[row]);
    if (batch_.has_scarce_population(row) || !may_stop_on_curve(evidence)) continue;
    std::ranges::copy(ahead.states[row], batch_.state[row].begin());
    batch_.end_orbit(row, Ending::on_curve, static_cast<double>(ahead.step));
  }
  batch_.drop_ended();
}

}  // namespace orbitscan
