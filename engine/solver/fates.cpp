#include "engine/solver/fates.hpp"

#include "engine/algebra/linear_algebra.hpp"
#include "engine/orbit/flush_subnormals.hpp"
#include "engine/solver/further_down.hpp"

namespace orbitscan {
namespace {

/// The threshold of the logarithms, as a share of a population's peak, or of 1 if that is less. It
/// is far below any distance that matters, and a product of several still fits in a double.
constexpr double threshold_share = 1e-20;
constexpr double least_threshold = 1e-60;
/// A population that is above the threshold dies if its peak fell by this factor in a quarter of
/// the run.
constexpr double dying_factor = 100;
/// Logarithms: a change that is only the error of the integration, absolute and relative to the
/// depth.
constexpr double least_change = 0.01;
constexpr double map_relative_change = 1e-14;
constexpr double flow_change_in_tolerances = 100;
/// And a rise in one quarter that is more than any seasonal swing.
constexpr double clear_rise = 100;
/// A steady trend changes a logarithm by the same in two quarters, to within this share.
constexpr double steady_within = 0.5;
/// The decay rate that stands for an infinite one, in sizes of the Jacobian plus e-folds in the
/// run.
constexpr double decay_per_jacobian = 4;
constexpr double decay_in_run = 100;
/// Of the whole run: a time in which nothing else happens.
constexpr double instant = 1e-18;

class FateReader {
 public:
  FateReader(const OrbitBatch& batch, const Survey& survey, int row, std::span<double> parameters)
      : batch_(batch), survey_(survey), row_(row), parameters_(parameters), places_(batch.model) {}

  void write_fates() {
    const std::span<const double> end = batch_.state[row_];
    ShortList<bool> dying(batch_.n);
    ShortList<bool> zeroed(batch_.n);
    bool is_recovering = false;
    for (std::size_t i = 0; i < batch_.n; ++i) {
      const bool is_absent = batch_.inputs.start[row_][i] == 0 && survey_.peaks[0][row_][i] == 0;
      if (threshold(i) == 0 || is_absent) continue;
      const bool is_deep = survey_.peaks[parts - 1][row_][i] < threshold(i);
      const double fall = height(parts - 2, i) - height(parts - 1, i);
      const bool is_scarce =
          height(parts - 1, i) <= std::max(height(0, i), height(1, i)) + log_scarce_share;
      zeroed[i] = end[i] == 0 || (height(parts - 1, i) < -deepest / 2 && -fall <= error_of(i) &&
                                  !falls_steadily(i));
      is_recovering = is_recovering || (is_deep && -fall > error_of(i) && rises_steadily(i));
      // So deep that no change shows, it may as well be rising.
      is_recovering |= !zeroed[i] && error_of(i) > 1 && std::abs(fall) <= error_of(i);
      dying[i] = !zeroed[i] &&
                 (is_deep ? -fall <= error_of(i) : is_scarce && fall > portable::log(dying_factor));
    }
    ShortList<bool> gone = zeroed;
    // One that underflowed would be less than all that are kept in logarithms, however deep.
    ShortList<bool> negligible = dying;
    for (std::size_t i = 0; i < batch_.n; ++i) {
      gone[i] = zeroed[i] || (end[i] == 0 && threshold(i) > 0);
      negligible[i] = dying[i] || (end[i] != 0 && std::abs(end[i]) < threshold(i));
    }
    const bool dies_smoothly = !is_rough_without(negligible);
    parameters_[places_.is_recovering()] =
        is_recovering || (!dies_smoothly && has_provisional_rates(dying));
    for (std::size_t i = 0; i < batch_.n; ++i) {
      const bool is_wiped_out =
          zeroed[i] && (end[i] != 0 || is_rough_without(gone) || is_cut_off(i));
      // One that dies where the model is smooth may as well underflow, and then has exact
      // exponents.
      const bool underflows = dying[i] && dies_smoothly && !is_recovering;
      const Fate fate = is_wiped_out              ? Fate::is_wiped_out
                        : dying[i] && !underflows ? Fate::dies
                                                  : Fate::lives;
      parameters_[places_.fate(i)] = static_cast<int>(fate);
      if (underflows) parameters_[places_.threshold(i)] = 0;
    }
  }

 private:
  static constexpr int parts = Survey::parts;

  [[nodiscard]] double threshold(std::size_t i) const { return parameters_[places_.threshold(i)]; }
  /// The logarithm of a population's peak in one part.
  [[nodiscard]] double height(int part, std::size_t i) const {
    return log_size(survey_.peaks[part][row_][i], threshold(i));
  }
  [[nodiscard]] double error_of(std::size_t i) const {
    const double relative = batch_.model.is_flow
                                ? flow_change_in_tolerances * batch_.options.tolerance
                                : map_relative_change;
    return least_change + relative * std::abs(height(parts - 1, i));
  }

  [[nodiscard]] bool is_rough_without(const ShortList<bool>& vanishing) const {
    return !batch_.populations.is_smooth_down_to_zero(row_, batch_.state[row_],
                                                      batch_.options.total(), vanishing);
  }

  /// It then has a finite exponent, however deep a long run has taken it.
  [[nodiscard]] bool falls_steadily(std::size_t i) const {
    const double fall = height(parts - 2, i) - height(parts - 1, i);
    const double earlier = height(parts - 3, i) - height(parts - 2, i);
    return fall > error_of(i) && std::abs(earlier / fall - 1) < steady_within;
  }

  /// The peaks of a population that stays scarce for good also rise at times.
  [[nodiscard]] bool rises_steadily(std::size_t i) const {
    const double rise = height(parts - 1, i) - height(parts - 2, i);
    const double earlier = height(parts - 2, i) - height(parts - 3, i);
    const double below_peak = height(parts - 1, i) - log_size(batch_.state[row_][i], threshold(i));
    return below_peak < rise / 2 &&
           (rise > clear_rise || std::abs(earlier / rise - 1) < steady_within);
  }

  /// Whether the step that took a map's population to 0 takes all orbits nearby there too, as
  /// max(0, ..) does. Landing on 0 by chance does not.
  [[nodiscard]] bool is_cut_off(std::size_t i) const {
    if (batch_.model.is_flow || !batch_.traits.may_be_rough) return false;
    const std::size_t n = batch_.n;
    std::vector<double> x(batch_.inputs.start[row_].begin(), batch_.inputs.start[row_].end());
    std::vector<double> jacobian(n * n);
    double time = 0;
    const auto step = [&] {
      if (time >= batch_.options.total() || x[i] == 0) return false;
      batch_.evaluate(row_, time++, x.data(), x.data(), jacobian.data());
      return true;
    };
    batch_.step_by_step(step, time, x, jacobian);
    for (std::size_t j = 0; j < n; ++j) {
      if (jacobian[j * n + i] != 0 && batch_.state[row_][j] != 0) return false;
    }
    return jacobian[i * n + i] == 0;
  }

  [[nodiscard]] bool has_provisional_rates(const ShortList<bool>& dying) const {
    std::vector<Decline> declines;
    for (std::size_t i = 0; i < batch_.n; ++i) {
      if (!dying[i]) continue;
      declines.push_back({.variable = i,
                          .earlier = height(parts - 3, i) - height(parts - 2, i),
                          .last = height(parts - 2, i) - height(parts - 1, i),
                          .error = error_of(i)});
    }
    return are_rates_provisional(batch_, survey_, row_, declines);
  }

  const double log_scarce_share = portable::log(threshold::scarce_at_end);
  const OrbitBatch& batch_;
  const Survey& survey_;
  int row_;
  std::span<double> parameters_;
  LogParameters places_;
};

/// A variable that others feed would rise from 0 through all depths in no time. So it starts from
/// what one instant gives it. Returns the starts in plain values.
Table<double> leave_zeros(const OrbitProblem& problem, const Inputs& plain, Inputs& living,
                          const ProgressCallback& on_progress) {
  const LogParameters places(problem.model);
  const OrbitBatch batch(problem, living, on_progress);
  Table<double> starts = plain.start;
  std::vector<double> rates(batch.n);
  for (int row = 0; row < plain.count; ++row) {
    for (bool has_left = true; std::exchange(has_left, false);) {
      batch.evaluate(row, 0, living.start[row].data(), rates.data());
      for (std::size_t i = 0; i < batch.n; ++i) {
        const double threshold = living.parameters[row][places.threshold(i)];
        const double fed = rates[i] * instant * problem.options.total();
        if (starts[row][i] != 0 || threshold == 0 || !(fed > 0)) continue;
        living.start[row][i] = to_log_coordinate(starts[row][i] = fed, threshold);
        has_left = true;
      }
    }
  }
  return starts;
}

/// Faster than any of the orbit's own rates at its end. The `batch` must know the fates.
double decay_rate(const OrbitBatch& batch, int row, std::span<const double> end) {
  Vector rates(batch.n);
  Matrix jacobian(batch.n, batch.n);
  batch.evaluate(row, batch.options.total(), end.data(), rates.data(), jacobian.data());
  const double size = natural_size(jacobian);
  return decay_per_jacobian * (std::isfinite(size) ? size : 0) +
         decay_in_run / batch.options.length;
}

}  // namespace

Inputs inputs_in_logarithms(const OrbitProblem& problem, const Inputs& inputs,
                            const Table<double>& plain_peaks, const ProgressCallback& on_progress) {
  const FlushSubnormals flush;
  const LogParameters places(problem.model);
  const Populations populations(problem, inputs);
  Inputs living = inputs;
  living.parameters = Table<double>(inputs.count, places.count());
  for (int row = 0; row < inputs.count; ++row) {
    std::ranges::copy(inputs.parameters[row], living.parameters[row].begin());
    for (std::size_t i = 0; i < places.variables; ++i) {
      if (!populations.is_population(row, i)) continue;
      const double threshold =
          std::max(threshold_share * std::min(plain_peaks[row][i], 1.0), least_threshold);
      living.parameters[row][places.threshold(i)] = threshold;
      living.start[row][i] = to_log_coordinate(inputs.start[row][i], threshold);
    }
  }
  const Table<double> starts =
      problem.model.is_flow ? leave_zeros(problem, inputs, living, on_progress) : inputs.start;

  OrbitBatch survey(problem, living, on_progress);
  const Survey seen = survey_of(survey);
  Inputs result = living;
  for (const int row : survey.live) {
    FateReader(survey, seen, row, result.parameters[row]).write_fates();
    for (std::size_t i = 0; i < places.variables; ++i) {
      const double threshold = result.parameters[row][places.threshold(i)];
      result.start[row][i] = to_log_coordinate(starts[row][i], threshold);
    }
  }
  const OrbitBatch fated(problem, result, on_progress);
  for (const int row : problem.model.is_flow ? survey.live : Rows()) {
    result.parameters[row][places.decay_rate()] = decay_rate(fated, row, survey.state[row]);
  }
  return result;
}

}  // namespace orbitscan
