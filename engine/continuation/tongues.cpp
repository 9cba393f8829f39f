#include "engine/continuation/tongues.hpp"

#include <numbers>
#include <numeric>

#include "engine/continuation/normal_form.hpp"
#include "engine/continuation/tolerances.hpp"

namespace orbitscan {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

/// The multiplier of a Neimark-Sacker point that has a positive angle.
Complex critical_multiplier(const Window& window, const Vector& u) {
  return std::ranges::min(window.eigenvalues(u), {}, [](Complex z) {
    return std::abs(std::abs(z) - 1) + (z.imag() < 0 ? 1 : 0);
  });
}

class Tongue {
 public:
  /// The system has the period of the cycle at the `tip`, and is given `turns` times that.
  Tongue(const Window& window, const Vector& tip, int turns)
      : window_(window), system_(window.system), tip_(tip), turns_(turns) {
    const Complex multiplier = critical_multiplier(window, tip);
    const Matrix jacobian = window.sizes.cwiseInverse().asDiagonal() *
                            window.evaluate(tip).first.jacobian * window.sizes.asDiagonal();
    right_ = eigenvector(jacobian, multiplier);
    left_ = eigenvector(jacobian.transpose(), std::conj(multiplier));
    left_ *= 1.0 / std::conj(left_.dot(right_));
    system_.period *= turns;
  }

  void add_edges(std::vector<TongueEdge>& edges) {
    std::vector<Site> lead;
    Vector u = tip_;
    Vector velocity = Vector::Zero(u.size());
    velocity.head(system_.n) = 2 * right_.real();
    double radius = 0;
    double step = continuation::first_radius;
    for (int count = 0; count < continuation::most_radii; ++count) {
      const std::optional<Vector> next = cycle_at(u + step * velocity, radius + step, 0);
      if (!next || (*next - u).tail(2).norm() > continuation::longest_step) {
        step /= 2;
        continue;
      }
      if (window_.room_left(*next) < 0) return;
      velocity = (*next - u) / step;
      radius += step;
      step = std::min(continuation::step_growth * step, continuation::radius_growth * radius);
      const std::vector<Vector> folds =
          lead.empty() ? std::vector<Vector>() : folds_at(*next, radius);
      for (const Vector& fold : folds) edges.push_back({lead, window_.place(fold), system_.period});
      if (!folds.empty()) return;
      lead.push_back(window_.place(u = *next));
    }
  }

 private:
  /// The critical mode's part in the first point's offset from the cycle's centre.
  Complex amplitude(const Vector& u) {
    const std::vector<Vector> points = system_.cycle(window_.move_to(u));
    Vector offset = Vector::Zero(system_.n);
    for (int k = 1; k < turns_; ++k)
      offset += system_.difference(points[0], points[k * system_.period / turns_]);
    return left_.dot(offset.cwiseQuotient(window_.sizes).cast<Complex>()) /
           static_cast<double>(turns_);
  }

  std::optional<Vector> cycle_at(Vector u, double radius, double phase) {
    const long n = system_.n;
    Vector step;
    const auto find_step = [&] {
      const auto [value, slope] = window_.evaluate(u);
      const Complex here = amplitude(u);
      Matrix jacobian(n + 2, n + 2);
      jacobian.topRows(n) = slope;
      for (long k = 0; k < n + 2; ++k) {
        const double delta = continuation::difference_step * radius;
        const Complex change = (amplitude(u + delta * Vector::Unit(n + 2, k)) - here) / delta;
        jacobian.col(k).tail(2) << change.real(), change.imag();
      }
      const Complex miss = here - std::polar(radius, phase);
      Vector residual(n + 2);
      residual << value.residual, miss.real(), miss.imag();
      step = solve(jacobian, residual);
      return step.allFinite() ? step.norm() : HUGE_VAL;
    };
    return newton(continuation::corrector, find_step, [&] { u -= step; }) ? std::optional(u)
                                                                          : std::nullopt;
  }

  /// 0 at a fold.
  double fold_test(const Vector& u) {
    Eigenvalues factors = window_.eigenvalues(u);
    for (Complex& z : factors) z -= 1.0;
    return tamed_product(factors);
  }

  /// The cycles of one amplitude make a loop across the tongue and back, as the phase goes through
  /// one qth of a turn. Returns its two folds, if they are plain enough to be followed.
  std::vector<Vector> folds_at(const Vector& first, double radius) {
    struct Sample {
      double phase;
      Vector u;
      double test;
    };
    const auto sample = [&](const Sample& near, double phase) -> std::optional<Sample> {
      Vector guess = near.u;
      guess.head(system_.n) +=
          2 * (right_ * (std::polar(radius, phase) - std::polar(radius, near.phase))).real();
      const std::optional<Vector> u = cycle_at(guess, radius, phase);
      return u ? std::optional(Sample{phase, *u, fold_test(*u)}) : std::nullopt;
    };
    std::vector<Sample> loop{{0, first, fold_test(first)}};
    for (int k = 1; k <= continuation::phases_in_tongue; ++k) {
      const auto next =
          sample(loop.back(), full_turn / turns_ * k / continuation::phases_in_tongue);
      if (!next) return {};
      loop.push_back(*next);
    }
    const auto [least, most] = std::ranges::minmax(loop, {}, &Sample::test);
    if (std::min(-least.test, most.test) < continuation::open_tongue) return {};
    std::vector<Vector> folds;
    for (std::size_t k = 1; k < loop.size(); ++k) {
      Sample a = loop[k - 1];
      Sample b = loop[k];
      if ((a.test > 0) == (b.test > 0)) continue;
      for (int round = 0; round < continuation::phases_in_tongue; ++round) {
        const auto middle = sample(a, std::lerp(a.phase, b.phase, a.test / (a.test - b.test)));
        if (middle) ((middle->test > 0) == (a.test > 0) ? a : b) = *middle;
      }
      folds.push_back(std::abs(a.test) < std::abs(b.test) ? a.u : b.u);
    }
    return folds;
  }

  const Window& window_;
  System& system_;
  Vector tip_;
  int turns_;
  ComplexVector right_;
  ComplexVector left_;
};

}  // namespace

std::vector<TongueEdge> tongue_edges(const Window& window, const Path& path, int max_period) {
  // At a third of a turn the folds do not reach the curve.
  constexpr int fewest_turns = 4;
  std::vector<TongueEdge> edges;
  std::vector<double> rotations;
  for (const Site& place : path.places)
    rotations.push_back(std::arg(critical_multiplier(window, window.scaled(place))) / full_turn);
  for (int q = fewest_turns; q * path.period <= max_period; ++q) {
    for (int p = 1; 2 * p < q; ++p) {
      for (std::size_t k = 1; k < rotations.size() && std::gcd(p, q) == 1; ++k) {
        const double before = q * rotations[k - 1] - p;
        const double after = q * rotations[k] - p;
        if ((before > 0) == (after > 0)) continue;
        const Vector from = window.scaled(path.places[k - 1]);
        const Vector tip =
            from + before / (before - after) * (window.scaled(path.places[k]) - from);
        window.system.period = path.period;
        Tongue(window, tip, q).add_edges(edges);
      }
    }
  }
  return edges;
}

}  // namespace orbitscan
