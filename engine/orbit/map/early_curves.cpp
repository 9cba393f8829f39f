#include "engine/orbit/map/early_curves.hpp"

#include <cmath>

#include "engine/orbit/map/weighted_averages.hpp"

namespace orbitscan {
namespace {

/// Steps. Each later look has windows so many times longer.
constexpr Steps first_window = 512;
constexpr Steps window_factor = 4;
/// A look costs about as much as eight windows of the run, so more than that must be left.
/// Many vectors cost more, since they are orthogonalised at every step.
constexpr Steps least_windows_in_run = 12;
constexpr Steps windows_per_vector = 1;
/// Of the range that a window shows of a variable: how much further it may yet go.
constexpr double unseen_share = 0.05;

}  // namespace

EarlyCurves::EarlyCurves(MapRun& run)
    : run_(run),
      batch_(run.batch),
      window_(first_window),
      due_(run.schedule.transient),
      is_singular_(batch_.count) {}

bool EarlyCurves::is_due(Steps now) const {
  return batch_.options.exponents > 0 && now >= due_ &&
         std::max(least_windows_in_run, windows_per_vector * batch_.options.exponents) * window_ <=
             run_.schedule.total - now;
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
  const WeightedExponents weighted = weighted_exponents(run_, rows, window, ahead, tangents);
  const auto spectrum_of = [&](int row) {
    return settled_spectrum(weighted.exponents[row], weighted.differences[row], length);
  };
  for (const int row : rows) is_singular_[row] = std::isnan(weighted.exponents[row][0]);
  rows = rows_where(rows, spectrum_of);

  Summary ranges = run_.summarise(rows, batch_.state, now, window);
  for (const int row : rows) is_singular_[row] = may_meet_kink(row, ranges);
  std::erase_if(rows, [&](int row) -> bool { return is_singular_[row]; });
  const std::vector<BirkhoffTest> tests =
      compare_windows(run_, rows, window, ranges, {now, batch_.state});
  rows = rows_where(rows, [&](int row) {
    return averages_settle_early(tests[row], static_cast<double>(window), length);
  });
  for (const int row : rows) {
    batch_.evidence[row].birkhoff = tests[row];
    batch_.evidence[row].spectrum = spectrum_of(row);
  }
  if (batch_.options.may_stop_on_curves()) stop_decided(rows, now, ahead);
}

bool EarlyCurves::may_meet_kink(int row, const Summary& ranges) const {
  if (!batch_.traits.may_be_rough) return false;
  ShortList<Interval> box;
  for (std::size_t i = 0; i < batch_.n; ++i) {
    const double low = ranges.least(row)[i];
    const double high = ranges.greatest(row)[i];
    const double margin = unseen_share * (high - low);
    const bool keeps_sign = batch_.populations.is_population(row, i);
    box.push_back({keeps_sign && low > 0 ? std::max(low - margin, low / 2) : low - margin,
                   keeps_sign && high < 0 ? std::min(high + margin, high / 2) : high + margin});
  }
  return !batch_.populations.is_smooth_in(row, box, 0);
}

void EarlyCurves::stop_decided(const Rows& rows, Steps now, const MapRun::Saved& ahead) {
  std::vector<kernel::Return> returns(batch_.count);
  run_.find_returns(rows, now, MapRun::nearest_return_steps, kernel::same_state, returns);
  for (const int row : rows) {
    Evidence& evidence = batch_.evidence[row];
    evidence.recurrence = recurrence_of(returns[row]);
    if (batch_.has_scarce_population(row) ||
        !may_stop_on_curve(evidence, static_cast<double>(ahead.step - now)))
      continue;
    std::ranges::copy(ahead.states[row], batch_.state[row].begin());
    batch_.end_orbit(row, Ending::on_curve, static_cast<double>(ahead.step));
  }
  batch_.drop_ended();
}

}  // namespace orbitscan
