#include "engine/cycles/criticality.hpp"

#include <numbers>

namespace orbitscan::cycles {
namespace {

double critical_angle(Bifurcation kind) {
  return kind == Bifurcation::period_doubling ? std::numbers::pi : 0;
}

/// Of a multiplier from the point of the unit circle at that `angle`, in their logarithms.
double distance(Complex log, double angle) {
  return std::hypot(log.real(), std::remainder(log.imag() - angle, 2 * std::numbers::pi));
}

/// With the critical one or two first.
std::vector<Complex> critical_first(Bifurcation kind, std::vector<Complex> logs) {
  if (kind != Bifurcation::torus) {
    std::ranges::stable_sort(logs, {},
                             [&](Complex z) { return distance(z, critical_angle(kind)); });
    return logs;
  }
  std::pair<std::size_t, std::size_t> best{0, 1};
  for (std::size_t j = 1; j < logs.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      if (distance(logs[i] + logs[j], 0) < distance(logs[best.first] + logs[best.second], 0))
        best = {i, j};
    }
  }
  std::swap(logs[0], logs[best.first]);
  std::swap(logs[1], logs[best.second]);
  return logs;
}

/// It has the sign of the product of (1 - m exp(-i angle)), and the size of the two least
/// distances, so that it is smooth where two multipliers meet.
double signed_distance(std::span<const Complex> logs, double angle) {
  double sign = 1;
  std::array least{HUGE_VAL, 1.0};
  for (const Complex z : logs) {
    // A complex pair counts twice, or not at all.
    if (z.real() > 0 && std::cos(z.imag() - angle) > 0) sign = -sign;
    const double own = distance(z, angle);
    least = {std::min(least[0], own), std::min(least[1], std::max(least[0], own))};
  }
  return sign * least[0] * least[1];
}

}  // namespace

double test_function(Bifurcation kind, const Multipliers& multipliers) {
  if (!multipliers.are_known()) return missing;
  if (kind != Bifurcation::torus) return signed_distance(multipliers.logs, critical_angle(kind));
  const std::vector<Complex> logs = critical_first(kind, multipliers.logs);
  return logs[0].real() + logs[1].real();
}

double other_growth(Bifurcation kind, const Multipliers& multipliers) {
  if (kind == Bifurcation::infinite_period || !multipliers.are_known())
    return multipliers.leading_growth();
  const std::vector<Complex> logs = critical_first(kind, multipliers.logs);
  double growth = -HUGE_VAL;
  for (std::size_t k = kind == Bifurcation::torus ? 2 : 1; k < logs.size(); ++k)
    growth = std::max(growth, logs[k].real());
  return growth;
}

std::vector<Mark> marks_on(Bifurcation kind, const Multipliers& multipliers) {
  using enum Bifurcation;
  if (multipliers.logs.size() < 2 || !multipliers.are_known()) return {};
  const std::vector<Complex> logs = critical_first(kind, multipliers.logs);
  const double angle = critical_angle(kind);
  // The mean of the first two, turned by the critical angle. Beside a double multiplier only that
  // is accurate.
  const auto turned = [&](Complex z) {
    return std::exp(std::min(z.real(), 1.0)) * std::cos(z.imag() - angle);
  };
  const double mean = (turned(logs[0]) + turned(logs[1])) / 2;
  if (kind == torus) {
    return {{resonance_1_1, mean - 1, true},
            {resonance_1_2, mean + 1, true},
            {resonance_1_3, mean + 0.5},
            {resonance_1_4, mean}};
  }
  if (kind == period_doubling) return {{resonance_1_2, mean - 1}};
  if (kind != fold_of_cycles) return {};
  return {{resonance_1_1, mean - 1},
          {fold_flip, signed_distance(std::span(logs).subspan(1), std::numbers::pi)}};
}

}  // namespace orbitscan::cycles
