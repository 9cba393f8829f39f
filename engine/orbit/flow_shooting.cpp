#include "engine/orbit/flow_shooting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/analysis/floquet.hpp"
#include "engine/analysis/portable_math.hpp"

namespace orbitscan {
namespace {

/// The steps in one segment of a lap. Each shrinks a direction by a factor of 2 at most.
constexpr int segment_steps = 8;
/// The Jacobians around a cycle are held in memory.
constexpr std::size_t most_lap_entries = 1 << 23;

/// One guess on its way through Newton's method.
///
/// A living population is taken by its logarithm. Where it is scarce, its plain value would seem to
/// have come back whatever had become of it, and the direction of the flow would be rounding error.
class Shot {
 public:
  Shot(const Batch& batch, const CycleGuess& guess)
      : guess(guess),
        cycle{guess.time, {guess.state.begin(), guess.state.end()}, guess.duration},
        batch_(batch),
        n_(batch.n),
        driven_(batch.is_driven(guess.row)),
        noise_(noise_level(batch.options)) {
    // Just above underflow a dying population is no longer integrated, and would seem to stay.
    for (std::size_t i = 0; i < n_; ++i) {
      if (batch.traits.keeps_sign[i] && std::abs(cycle.state[i]) < 1e-270) cycle.state[i] = 0;
    }
  }

  void begin_lap(Ensemble& ensemble) {
    lap_ = {static_cast<int>(n_), {}, {}};
    path_.clear();
    std::ranges::copy(cycle.state, ensemble.states[guess.row].begin());
    kernel::Clock& clock = ensemble.clocks[guess.row];
    clock.time = cycle.time;
    clock.end = cycle.time + cycle.duration;
    clock.step = cycle.duration / 256;
    begin_segment(ensemble);
  }

  /// Returns whether the lap can go on.
  bool end_segment(Ensemble& ensemble) {
    const std::span<const double> jacobian = ensemble.tangents[guess.row];
    lap_.jacobians.insert(lap_.jacobians.end(), jacobian.begin(), jacobian.end());
    begin_segment(ensemble);
    return lap_.jacobians.size() < most_lap_entries &&
           ensemble.clocks[guess.row].attempts < batch_.options.max_steps;
  }

  /// Takes Newton's step, and returns whether the shot is finished, one way or the other.
  bool correct(const Ensemble& ensemble) {
    if (!ensemble.has_arrived(guess.row) || ensemble.clocks[guess.row].escaped) return true;
    choose_coordinates();
    const std::span<const double> end = ensemble.states[guess.row];
    const std::vector<double> gap = difference(end, cycle.state);
    const LapAnalysis analysis = analyse_lap(lap_, gap, driven_, 20 * noise_);
    const double moved = extent();
    // A spiral into an equilibrium also returns closely once it is small, but not beside its own
    // extent.
    const double scale = driven_ ? 1 : std::min(moved, 1.0);
    const double miss = length_of(gap);
    if (std::isnan(own_miss_)) own_miss_ = miss / scale;
    const bool is_near = length_of(analysis.state_step) <= 0.1 * scale &&
                         std::abs(analysis.time_step) <= 0.1 * cycle.duration;
    const bool is_open = analysis.neutral && miss > noise_ * scale;
    if (!is_near || is_open || std::isnan(leading(analysis))) return !let_die_out(ensemble, gap);
    if (scale < 100 * noise_) return true;

    for (std::size_t i = 0; i < n_; ++i) {
      if (peaks_[i] > 0) {
        cycle.state[i] *= portable::exp(analysis.state_step[i] / peaks_[i]);
      } else if (!batch_.traits.keeps_sign[i]) {
        cycle.state[i] += analysis.state_step[i];
      }
    }
    cycle.duration += analysis.time_step;
    if (miss > noise_ / 5 && !analysis.neutral) return false;
    // At the threshold of its survival, a population fades too slowly for one lap to show it.
    if (analysis.neutral && moved > noise_ && is_all_but_still(ensemble)) return true;
    cycle.distance = length_of(difference(guess.state, cycle.state)) / scale;
    cycle.motionless = moved <= noise_;
    describe(analysis, ensemble.divergence[guess.row]);
    return found = true;
  }

  const CycleGuess& guess;
  FlowCycle cycle;
  bool found = false;

 private:
  static double leading(const LapAnalysis& analysis) {
    return analysis.logs.empty() ? -HUGE_VAL : analysis.logs[0];
  }

  void begin_segment(Ensemble& ensemble) {
    const int row = guess.row;
    std::ranges::fill(ensemble.tangents[row], 0.0);
    for (std::size_t i = 0; i < n_; ++i) ensemble.tangents[row][i * n_ + i] = 1;
    path_.insert(path_.end(), ensemble.states[row].begin(), ensemble.states[row].end());
    lap_.rates.resize(path_.size());
    batch_.evaluate(row, ensemble.clocks[row].time, ensemble.states[row].data(),
                    &lap_.rates[path_.size() - n_]);
  }

  /// Takes the lap into coordinates in which a living population is its peak times its logarithm.
  void choose_coordinates() {
    peaks_.assign(n_, 0);
    sizes_.assign(guess.sizes.begin(), guess.sizes.end());
    for (std::size_t i = 0; i < n_; ++i) {
      double least = HUGE_VAL;
      double peak = 0;
      for (std::size_t at = i; at < path_.size(); at += n_) {
        least = std::min(least, std::abs(path_[at]));
        peak = std::max(peak, std::abs(path_[at]));
      }
      sizes_[i] = std::max(sizes_[i], peak);
      if (!batch_.traits.keeps_sign[i] || least == 0) continue;
      peaks_[i] = peak;
      sizes_[i] = peak * std::max(1.0, portable::log(peak) - portable::log(least));
    }
    const auto stretch = [this](std::size_t point, std::size_t i) {
      return peaks_[i] > 0 ? path_[point * n_ + i] / peaks_[i] : 1;
    };
    for (std::size_t at = 0; at < lap_.rates.size(); ++at) {
      lap_.rates[at] /= stretch(at / n_, at % n_);
    }
    for (std::size_t at = 0; at < lap_.jacobians.size(); ++at) {
      const std::size_t segment = at / (n_ * n_);
      lap_.jacobians[at] =
          lap_.jacobians[at] / stretch(segment + 1, at % n_) * stretch(segment, at / n_ % n_);
    }
  }

  [[nodiscard]] std::vector<double> difference(std::span<const double> a,
                                               std::span<const double> b) const {
    std::vector<double> result(n_);
    for (std::size_t i = 0; i < n_; ++i) {
      result[i] = peaks_[i] > 0 ? peaks_[i] * portable::log(a[i] / b[i])
                                : offset(a[i], b[i], batch_.wraps, i);
    }
    return result;
  }

  [[nodiscard]] double length_of(std::span<const double> step) const {
    double largest = 0;
    for (std::size_t i = 0; i < n_; ++i) {
      largest = std::isnan(step[i]) ? HUGE_VAL : std::max(largest, std::abs(step[i]) / sizes_[i]);
    }
    return largest;
  }

  /// How far the lap strays from its start. A lap of one segment shows that only in its rates.
  [[nodiscard]] double extent() const {
    double largest = path_.size() > 2 * n_ ? 0 : length_of(lap_.rates) * cycle.duration / 8;
    for (std::size_t at = n_; at < path_.size(); at += n_) {
      largest = std::max(largest, length_of(difference({&path_[at], n_}, cycle.state)));
    }
    return largest;
  }

  /// Whether the lap hardly moves in plain values, whatever it does in the logarithms.
  [[nodiscard]] bool is_all_but_still(const Ensemble& ensemble) const {
    for (std::size_t at = 0; at < path_.size(); at += n_) {
      if (ensemble.distance({&path_[at], n_}, cycle.state, guess.sizes) > 100 * noise_) {
        return false;
      }
    }
    return true;
  }

  /// A population that falls by far more than the state as a whole misses has no cycle in its
  /// logarithm. It is set to 0, for the next lap to try. Returns whether there was one.
  bool let_die_out(const Ensemble& ensemble, std::span<const double> gap) {
    const double miss = ensemble.distance(ensemble.states[guess.row], cycle.state, guess.sizes);
    bool any = false;
    for (std::size_t i = 0; i < n_; ++i) {
      const bool underflows = batch_.traits.keeps_sign[i] && peaks_[i] == 0 && cycle.state[i] != 0;
      if (!underflows && !(gap[i] < -peaks_[i] * std::max(10 * miss, noise_) && peaks_[i] > 0)) {
        continue;
      }
      cycle.state[i] = 0;
      any = true;
    }
    return any;
  }

  void describe(const LapAnalysis& analysis, double divergence) {
    const std::vector<double>& logs = analysis.logs;
    const double sum = std::accumulate(logs.begin(), logs.end(), 0.0);
    cycle.checks_pass = analysis.zero_exponent_defect <= 1e3 * noise_ &&
                        std::abs(sum - divergence) <= 1e3 * noise_ * (1 + std::abs(sum));
    for (const double log : logs) {
      cycle.exponents.push_back(std::abs(log) <= 20 * noise_ ? 0 : log / cycle.duration);
    }
    if (!driven_) cycle.exponents.push_back(0);
    std::ranges::sort(cycle.exponents, std::greater());
    cycle.repels = !analysis.neutral && leading(analysis) > 0;
    cycle.is_saddle = cycle.repels && (logs.size() == 1 || logs[1] < 0);
    // A neutral cycle draws nothing in, and may be one of a family, as when a total is conserved.
    const double reach = analysis.neutral ? noise_ : 0.05 * std::min(-leading(analysis), 1.0);
    cycle.holds = !cycle.repels && cycle.distance <= reach;
    // Any long return of a chaotic orbit has a very unstable cycle very near it, yet is not on
    // that.
    if (cycle.repels) cycle.distance = std::max(cycle.distance, own_miss_);
    // However scarce a population is, it is not trapped with a cycle that it can invade.
    for (std::size_t i = 0; i < n_ && cycle.repels; ++i) {
      if (batch_.traits.keeps_sign[i] && cycle.state[i] == 0 && guess.state[i] != 0) {
        cycle.distance = 1;
      }
    }
  }

  const Batch& batch_;
  std::size_t n_;
  bool driven_;
  double noise_;
  double own_miss_ = missing;  ///< of the first lap, which is the orbit's own
  LinearLap lap_;
  std::vector<double> path_;   ///< [segment + 1][variable]
  std::vector<double> peaks_;  ///< [variable]: 0 unless it is a living population
  std::vector<double> sizes_;  ///< [variable]: what distances are relative to
};

}  // namespace

double noise_level(const OrbitOptions& options) {
  return std::clamp(50 * options.tolerance, 1e-11, 1e-3);
}

std::vector<std::optional<FlowCycle>> shoot(Batch& batch, const std::vector<CycleGuess>& guesses) {
  std::vector<std::optional<Shot>> shots(guesses.empty() ? 0 : batch.count);
  Rows rows;
  for (const CycleGuess& guess : guesses) shots[rows.emplace_back(guess.row)].emplace(batch, guess);
  for (int iteration = 0; iteration < 8 && !rows.empty(); ++iteration) {
    Ensemble lap(batch, Table<double>(batch.count, batch.n), 0);
    lap.vectors = static_cast<int>(batch.n);
    lap.orthogonalise = false;
    lap.tangents = Table<double>(batch.count, batch.n * batch.n);
    for (const int row : rows) shots[row].value().begin_lap(lap);
    lap.integrate(rows, segment_steps,
                  [&](int row) { return shots[row].value().end_segment(lap); });
    std::erase_if(rows, [&](int row) { return shots[row].value().correct(lap); });
  }
  std::vector<std::optional<FlowCycle>> cycles;
  for (const CycleGuess& guess : guesses) {
    Shot& shot = shots[guess.row].value();
    cycles.push_back(shot.found ? std::optional(std::move(shot.cycle)) : std::nullopt);
  }
  return cycles;
}

}  // namespace orbitscan
