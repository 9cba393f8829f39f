#include "engine/solver/further_down.hpp"

#include <algorithm>
#include <cmath>

namespace orbitscan {
namespace {

/// The logarithm of the fastest population is lowered by at most this. Its rate keeps enough
/// digits.
constexpr double furthest_fall = 1e8;
constexpr double rounding_of_map_rate = 1e-14 * furthest_fall;
/// A map's exponent below this is given as -inf or is flagged, so it may fall further at will.
constexpr double least_map_rate = -2 * threshold::resolvable_gap;
/// A change of rate matters if it comes to this many e-folds in the measured run.
constexpr double clear_change = 3;
/// A trend outweighs this many times any of its setbacks from one look to the next.
constexpr double trend_over_setback = 2;
/// The factor from one stop to the next on the way down. It finds a term that acts only while a
/// ratio is near 1, if that ratio is within about 1e60 of it.
constexpr double next_stop = 1.1;
constexpr double first_stop = 0.25;  ///< in quarters of the run

/// For each decline, a fall of the logarithm in a quarter of the run.
using Falls = std::vector<double>;

class FurtherDown {
 public:
  FurtherDown(const OrbitBatch& batch, const Survey& survey, int row,
              std::span<const Decline> declines)
      : batch_(batch),
        survey_(survey),
        row_(row),
        declines_(declines),
        least_change_(clear_change / batch.options.length +
                      (batch.model.is_flow ? 0 : rounding_of_map_rate)),
        present_(mean_rates(survey.late_looks, Falls(declines.size()), 0)) {}

  [[nodiscard]] bool will_change() const {
    std::vector<Falls> trends = seen_trends();
    for (const Decline& unsure : declines_) {
      for (const double error : {-unsure.error, unsure.error}) {
        trends.push_back(trend_of(
            [&](const Decline& each) { return each.earlier + (&each == &unsure ? error : 0); }));
      }
    }
    std::vector<bool> rises(batch_.n, true);
    std::vector<bool> falls(batch_.n, true);
    return std::ranges::all_of(trends, [&](const Falls& trend) {
      const std::vector<double> later = mean_rates(survey_.late_looks, trend, HUGE_VAL);
      bool any = false;
      for (std::size_t i = 0; i < batch_.n; ++i) {
        rises[i] = rises[i] && later[i] - present_[i] > least_change_;
        falls[i] = falls[i] && present_[i] - later[i] > least_change_;
        any = any || rises[i] || falls[i];
      }
      return any;
    });
  }

  /// Whether a rate depends on the size of a dying population. Only then can their ratios be held.
  [[nodiscard]] bool feels_sizes() const {
    return std::ranges::any_of(declines_, [&](const Decline& moved) {
      const Falls alone = trend_of([&](const Decline& each) { return &each == &moved ? 1 : 0; });
      return differ(mean_rates(survey_.late_looks, alone, 1), present_);
    });
  }

  /// It looks only as far ahead as the errors of the declines stay below one e-fold.
  [[nodiscard]] bool may_change() const {
    const double horizon = 1 / std::ranges::max(declines_, {}, &Decline::error).error;
    const auto changes = [&](const Falls& trend, double quarters) {
      return differ(mean_rates(survey_.late_looks, trend, quarters), present_);
    };
    const Falls last = trend_of([](const Decline& each) { return each.last; });
    for (double quarters = horizon; quarters > first_stop; quarters /= next_stop) {
      if (changes(last, quarters)) return true;
    }
    return std::ranges::any_of(seen_trends(),
                               [&](const Falls& trend) { return changes(trend, horizon); });
  }

  /// Whether the rates were others in the first half of the measured run.
  [[nodiscard]] bool has_changed() const {
    return std::ranges::any_of(survey_.early_looks, [&](const Survey::Look& look) {
      const Falls since = trend_of([&](const Decline& each) {
        return height(look, each.variable) - height(survey_.late_looks.back(), each.variable);
      });
      const std::span<const Survey::Look> then(&look, 1);
      return differ(mean_rates(then, since, 0), mean_rates(then, since, 1));
    });
  }

 private:
  [[nodiscard]] double threshold(std::size_t i) const {
    return batch_.inputs.parameters[row_][LogParameters(batch_.model).threshold(i)];
  }
  [[nodiscard]] double height(const Survey::Look& look, std::size_t i) const {
    return log_size(look.states[row_][i], threshold(i));
  }
  [[nodiscard]] bool differ(std::span<const double> a, std::span<const double> b) const {
    return !std::ranges::equal(
        a, b, [&](double x, double y) { return !(std::abs(x - y) > least_change_); });
  }

  template <class FallOf>
  [[nodiscard]] Falls trend_of(FallOf fall_of) const {
    Falls trend(declines_.size());
    std::ranges::transform(declines_, trend.begin(), fall_of);
    return trend;
  }

  /// The declines as they slow down or speed up, and with each of their setbacks.
  [[nodiscard]] std::vector<Falls> seen_trends() const {
    std::vector<Falls> trends{
        trend_of([](const Decline& each) { return 2 * each.last - each.earlier; })};
    const std::vector<Survey::Look>& looks = survey_.late_looks;
    for (std::size_t k = 1; k < looks.size(); ++k) {
      trends.push_back(trend_of([&](const Decline& each) {
        const double fall = height(looks[k - 1], each.variable) - height(looks[k], each.variable);
        return (each.earlier + each.last + trend_over_setback * fall) / 2;
      }));
    }
    return trends;
  }

  /// Over the `looks`, each with its dying populations lowered by so many `quarters` of the
  /// `trend`.
  [[nodiscard]] std::vector<double> mean_rates(std::span<const Survey::Look> looks,
                                               const Falls& trend, double quarters) const {
    quarters = std::min(quarters, furthest_fall / std::ranges::max(trend));
    std::vector<double> means(batch_.n);
    std::vector<double> state(batch_.n);
    std::vector<double> result(batch_.n);
    for (const Survey::Look& look : looks) {
      std::ranges::copy(look.states[row_], state.begin());
      for (std::size_t k = 0; k < trend.size(); ++k) {
        const std::size_t i = declines_[k].variable;
        if (trend[k] > 0)
          state[i] = from_log_size(height(look, i) - quarters * trend[k], state[i], threshold(i));
      }
      batch_.evaluate(row_, batch_.model.is_flow ? look.time : std::floor(look.time), state.data(),
                      result.data());
      for (std::size_t i = 0; i < batch_.n; ++i)
        means[i] += relative_rate(i, state[i], result[i]) / static_cast<double>(looks.size());
    }
    return means;
  }

  /// A population's rate per head, and another variable's in units of its peak. The `result` is
  /// that of its equation at the coordinate `q`.
  [[nodiscard]] double relative_rate(std::size_t i, double q, double result) const {
    const bool is_flow = batch_.model.is_flow;
    if (threshold(i) == 0 || q == 0) {
      const double peak = survey_.peaks.back()[row_][i];
      return peak > 0 ? (is_flow ? result : result - q) / peak : 0;
    }
    if (is_flow) return result / q * std::max(threshold(i) / std::abs(q), 1.0);
    return std::max(log_size(result, threshold(i)) - log_size(q, threshold(i)), least_map_rate);
  }

  const OrbitBatch& batch_;
  const Survey& survey_;
  int row_;
  std::span<const Decline> declines_;
  double least_change_;
  std::vector<double> present_;
};

}  // namespace

bool are_rates_provisional(const OrbitBatch& batch, const Survey& survey, int row,
                           std::span<const Decline> declines) {
  if (declines.empty()) return false;
  const FurtherDown rates(batch, survey, row, declines);
  return rates.will_change() ||
         (!rates.feels_sizes() && (rates.has_changed() || rates.may_change()));
}

}  // namespace orbitscan
