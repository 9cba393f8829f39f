#include "engine/solver/further_down.hpp"

#include <algorithm>
#include <cmath>

namespace orbitscan {
namespace {

/// The logarithm of the fastest population is lowered by this. Its rate keeps enough digits there.
constexpr double further_fall = 1e8;
constexpr double rounding_of_map_rate = 1e-14 * further_fall;
/// A change of rate matters if it comes to this many e-folds in the measured run.
constexpr double clear_change = 3;
/// A trend outweighs this many times any of its setbacks from one look to the next.
constexpr double trend_over_setback = 2;

/// A fall of the logarithm for each decline. Only their proportions count.
using Direction = std::vector<double>;

class FurtherDown {
 public:
  FurtherDown(const OrbitBatch& batch, const Survey& survey, int row,
              std::span<const Decline> declines)
      : batch_(batch), survey_(survey), row_(row), declines_(declines) {}

  [[nodiscard]] bool rates_change() const {
    const double least =
        clear_change / batch_.options.length + (batch_.model.is_flow ? 0 : rounding_of_map_rate);
    const std::vector<double> present = mean_rates(Direction(declines_.size()));
    std::vector<char> rises(batch_.n, 1);
    std::vector<char> falls(batch_.n, 1);
    return std::ranges::all_of(readings(), [&](const Direction& direction) {
      const std::vector<double> later = mean_rates(direction);
      bool any = false;
      for (std::size_t i = 0; i < batch_.n; ++i) {
        rises[i] = rises[i] && later[i] - present[i] > least;
        falls[i] = falls[i] && present[i] - later[i] > least;
        any = any || rises[i] || falls[i];
      }
      return any;
    });
  }

 private:
  [[nodiscard]] double threshold(std::size_t i) const {
    return batch_.inputs.parameters[row_][LogParameters(batch_.model).threshold(i)];
  }
  [[nodiscard]] double height(std::size_t look, std::size_t i) const {
    return log_size(survey_.late_looks[look].states[row_][i], threshold(i));
  }

  /// The declines as they slow down, within their errors, and with each of their setbacks.
  [[nodiscard]] std::vector<Direction> readings() const {
    std::vector<Direction> all;
    const auto add = [&](auto fall_of) {
      std::ranges::transform(declines_, std::back_inserter(all.emplace_back()), fall_of);
    };
    add([](const Decline& each) { return 2 * each.last - each.earlier; });
    for (const Decline& unsure : declines_) {
      for (const double error : {-unsure.error, unsure.error})
        add([&](const Decline& each) { return each.earlier + (&each == &unsure ? error : 0); });
    }
    for (std::size_t look = 1; look < survey_.late_looks.size(); ++look) {
      add([&](const Decline& each) {
        const double fall = height(look - 1, each.variable) - height(look, each.variable);
        return each.earlier + each.last + trend_over_setback * fall;
      });
    }
    return all;
  }

  /// Over the late looks, each with its dying populations taken far down in this `direction`.
  [[nodiscard]] std::vector<double> mean_rates(const Direction& direction) const {
    std::vector<double> means(batch_.n);
    std::vector<double> result(batch_.n);
    for (const auto& [time, states] : survey_.late_looks) {
      const std::vector<double> state = lowered(states[row_], direction);
      batch_.evaluate(row_, batch_.model.is_flow ? time : std::floor(time), state.data(),
                      result.data());
      for (std::size_t i = 0; i < batch_.n; ++i) {
        means[i] +=
            relative_rate(i, state[i], result[i]) / static_cast<double>(survey_.late_looks.size());
      }
    }
    return means;
  }

  [[nodiscard]] std::vector<double> lowered(std::span<const double> state,
                                            const Direction& direction) const {
    std::vector<double> lower(state.begin(), state.end());
    const double fastest = std::ranges::max(direction);
    for (std::size_t k = 0; k < direction.size(); ++k) {
      if (!(direction[k] > 0)) continue;
      const std::size_t i = declines_[k].variable;
      const double height =
          log_size(state[i], threshold(i)) - direction[k] / fastest * further_fall;
      lower[i] = from_log_size(height, state[i], threshold(i));
    }
    return lower;
  }

  /// A population's rate per head, and another variable's in units of its peak. The `result` is
  /// that of its equation at the coordinate `q`.
  [[nodiscard]] double relative_rate(std::size_t i, double q, double result) const {
    const bool is_flow = batch_.model.is_flow;
    if (threshold(i) == 0 || q == 0) {
      const double peak = survey_.peaks.back()[row_][i];
      return peak > 0 ? (is_flow ? result : result - q) / peak : 0;
    }
    if (!is_flow) return log_size(result, threshold(i)) - log_size(q, threshold(i));
    return result / q * std::max(threshold(i) / std::abs(q), 1.0);
  }

  const OrbitBatch& batch_;
  const Survey& survey_;
  int row_;
  std::span<const Decline> declines_;
};

}  // namespace

bool rates_change_further_down(const OrbitBatch& batch, const Survey& survey, int row,
                               std::span<const Decline> declines) {
  return !declines.empty() && FurtherDown(batch, survey, row, declines).rates_change();
}

}  // namespace orbitscan
