#include "engine/continuation/critical_curve.hpp"

#include <algorithm>

#include "engine/continuation/normal_form.hpp"
#include "engine/continuation/tolerances.hpp"

namespace orbitscan {
namespace {

/// 0 for a critical pair, and for a neutral saddle.
Complex pair_factor(Complex a, Complex b, bool is_map) { return is_map ? a * b - 1.0 : a + b; }

}  // namespace

CriticalCurve::CriticalCurve(const Window& window, const Event& seed, int along, Diagram& diagram)
    : window_(window),
      system_(window.system),
      diagram_(diagram),
      kind_(seed.kind),
      is_pair_(kind_ == Bifurcation::hopf || kind_ == Bifurcation::neimark_sacker),
      branches_cross_(kind_ == Bifurcation::transcritical || kind_ == Bifurcation::pitchfork),
      critical_(kind_ == Bifurcation::flip ? -1
                : system_.is_map           ? 1
                                           : 0),
      across_(Vector::Unit(2, along)) {
  if (branches_cross_) turn_borders(point_at(seed.place));
}

Vector CriticalCurve::point_at(const Site& place) const {
  Vector u = Vector::Zero(system_.n + (branches_cross_ ? 3 : 2));
  u.head(system_.n + 2) = window_.scaled(place);
  return u;
}

void CriticalCurve::turn_borders(const Vector& u) {
  const Matrix a = window_.evaluate(u).first.jacobian;
  right_ = eigenvector(a, critical_).real();
  left_ = eigenvector(a.transpose(), critical_).real();
}

void CriticalCurve::arrive_at(const CurvePoint& point) {
  if (!branches_cross_) return;
  turn_borders(point.u);
  const Vector heading = point.tangent.segment(system_.n, 2).normalized();
  across_ << -heading[1], heading[0];
}

Eigenvalues CriticalCurve::critical_first(Eigenvalues values) const {
  if (!is_pair_) {
    std::ranges::stable_sort(values, {}, [this](Complex z) { return std::abs(z - critical_); });
    return values;
  }
  const auto defect = [&](std::size_t i, std::size_t j) {
    return std::abs(pair_factor(values[i], values[j], system_.is_map));
  };
  std::pair<std::size_t, std::size_t> best{0, 1};
  for (std::size_t j = 1; j < values.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) {
      best = defect(i, j) < defect(best.first, best.second) ? std::pair(i, j) : best;
    }
  }
  std::swap(values[0], values[best.first]);
  std::swap(values[1], values[best.second]);
  return values;
}

Eigenvalues CriticalCurve::other_modes(const Vector& u) const {
  Eigenvalues values = critical_first(window_.eigenvalues(u));
  values.erase(values.begin(), values.begin() + (is_pair_ ? 2 : 1));
  std::ranges::stable_sort(values, std::greater(),
                           [this](Complex z) { return growth_of(z, system_.is_map); });
  return values;
}

bool CriticalCurve::other_modes_decay(const Vector& u) const {
  return std::ranges::all_of(other_modes(u),
                             [this](Complex z) { return growth_of(z, system_.is_map) < 0; });
}

Vector CriticalCurve::conditions(const Vector& u) const {
  const long n = system_.n;
  const auto [value, jacobian] = window_.evaluate(u);
  if (branches_cross_) {
    // The bordered matrix gives a left null vector, and a number that is 0 where there is one.
    Matrix bordered = Matrix::Zero(n + 1, n + 1);
    bordered.topLeftCorner(n, n) = system_.slope(value).transpose();
    bordered.col(n).head(n) = right_;
    bordered.row(n).head(n) = left_.transpose();
    const Vector solution = solve(bordered, Vector::Unit(n + 1, n));
    Vector both(2);
    both << solution[n],
        solution.head(n).dot(jacobian.col(n) * across_[0] + jacobian.col(n + 1) * across_[1]);
    return both;
  }
  const Eigenvalues values = sorted_eigenvalues(value.jacobian, system_.is_map);
  std::vector<Complex> factors;
  for (long j = 0; j < n; ++j) {
    if (!is_pair_) factors.push_back(values[j] - critical_);
    for (long i = 0; i < j && is_pair_; ++i) {
      factors.push_back(pair_factor(values[i], values[j], system_.is_map));
    }
  }
  return Vector::Constant(1,
                          std::isnan(values[0].real()) ? values[0].real() : tamed_product(factors));
}

void CriticalCurve::evaluate(const Vector& u, Vector& residual, Matrix& jacobian) {
  const long n = system_.n;
  const long extra = u.size() - n - 1;
  const auto [value, slope] = window_.evaluate(u);
  residual.resize(n + extra);
  residual << value.residual, conditions(u);
  jacobian = Matrix::Zero(n + extra, u.size());
  jacobian.topLeftCorner(n, n + 2) = slope;
  const double delta = continuation::difference_step / system_.period;
  for (long k = 0; k < n + 2; ++k) {
    const Vector step = delta * Vector::Unit(u.size(), k);
    jacobian.col(k).tail(extra) = (conditions(u + step) - conditions(u - step)) / (2 * delta);
  }
  if (!branches_cross_) return;
  residual.head(n) += u[n + 2] * left_;
  jacobian.col(n + 2).head(n) = left_;
}

/// For a pair, the cosine of its angle or, for a flow, its frequency squared. For a real
/// eigenvalue, a number that changes sign where a second one becomes critical too.
double CriticalCurve::resonance(const Vector& u) const {
  const Eigenvalues values = critical_first(window_.eigenvalues(u));
  if (is_pair_) {
    return system_.is_map ? (values[0] + values[1]).real() / 2 : (values[0] * values[1]).real();
  }
  if (system_.n == 1) return 1;
  std::vector<Complex> factors{values[0] + values[1] - 2 * critical_};
  for (std::size_t k = 2; k < values.size(); ++k) factors.push_back(values[k] - critical_);
  return tamed_product(factors);
}

/// A fold's coefficient has the sign of its eigenvector, which is therefore kept on the side of
/// `reference`.
double CriticalCurve::coefficient(const Vector& u, const Vector& reference) const {
  const Complex value = critical_first(window_.eigenvalues(u))[0];
  NormalForm form(system_, window_.move_to(u),
                  is_pair_ ? Complex(value.real(), std::abs(value.imag())) : critical_);
  const bool is_quadratic = kind_ == Bifurcation::fold;
  const double result = is_quadratic ? form.quadratic() : form.cubic(kind_);
  if (std::abs(result) <= continuation::signless_coefficient * form.magnitude()) return 0;
  return is_quadratic && form.direction().dot(reference) < 0 ? -result : result;
}

void CriticalCurve::mark(Bifurcation kind, const Vector& u) {
  window_.add_event(diagram_, {kind, window_.place(u), system_.period, window_.eigenvalues(u)});
}

/// A second mode that becomes critical on a Hopf curve, or on a map's curve of folds.
void CriticalCurve::watch_other_modes(const CurvePoint& from, const CurvePoint& to) {
  if (kind_ != (system_.is_map ? Bifurcation::fold : Bifurcation::hopf)) return;
  const Eigenvalues first = other_modes(from.u);
  const Eigenvalues last = other_modes(to.u);
  for (std::size_t mode = 0; mode < first.size(); ++mode) {
    const double before = growth_of(first[mode], system_.is_map);
    const double after = growth_of(last[mode], system_.is_map);
    const double size = std::abs(critical_first(window_.eigenvalues(from.u))[0]);
    if (!(before * after < 0) || first[mode].imag() < 0 ||
        std::abs(before - after) < continuation::neutral_pair * size)
      continue;
    const Vector u = find_crossing(from, to, [&](const CurvePoint& p) {
                       return growth_of(other_modes(p.u)[mode], system_.is_map);
                     }).u;
    const Complex critical = other_modes(u)[mode];
    // Across a pole the sign changes too.
    if (!(std::abs(growth_of(critical, system_.is_map)) <= continuation::growth_at_crossing * size))
      continue;
    const bool is_pair = std::abs(critical.imag()) > continuation::least_frequency * size;
    if (!system_.is_map) mark(is_pair ? Bifurcation::double_hopf : Bifurcation::zero_hopf, u);
    if (system_.is_map && !is_pair && critical.real() < 0) mark(Bifurcation::fold_flip, u);
  }
}

void CriticalCurve::watch_coefficient(const CurvePoint& from, const CurvePoint& to) {
  const Vector reference =
      kind_ == Bifurcation::fold
          ? Vector(eigenvector(window_.evaluate(from.u).first.jacobian, critical_).real())
          : Vector();
  const auto value = [&](const CurvePoint& point) { return coefficient(point.u, reference); };
  const double before = value(from);
  const double after = value(to);
  if (!(before * after < 0)) return;
  // The sign also changes through a pole, at a resonance.
  const Crossing crossing = find_crossing(from, to, value);
  if (!(std::abs(value(crossing.after)) <
        continuation::vanished_coefficient * std::max(std::abs(before), std::abs(after)))) {
    return;
  }
  mark(kind_ == Bifurcation::fold   ? Bifurcation::cusp
       : kind_ == Bifurcation::flip ? Bifurcation::generalized_flip
       : kind_ == Bifurcation::hopf ? Bifurcation::generalized_hopf
                                    : Bifurcation::chenciner,
       crossing.u);
}

bool CriticalCurve::inspect(const CurvePoint& from, const CurvePoint& to,
                            std::vector<CurvePoint>& points) {
  // With slack left over, the branches no longer cross: they did so only by coincidence.
  if (branches_cross_) {
    return std::abs(to.u[system_.n + 2]) <=
           continuation::crossing_slack * (1 + window_.evaluate(to.u).second.norm());
  }
  // Beyond that a curve of folds would retrace itself.
  if (const auto end =
          kind_ == Bifurcation::fold ? window_.collapse_between(*this, from, to) : std::nullopt) {
    points.push_back({*end, to.tangent});
    return room_left(*end) < 0;
  }
  using Level = std::pair<double, Bifurcation>;
  const Bifurcation doubled = critical_ < 0    ? Bifurcation::resonance_1_2
                              : system_.is_map ? Bifurcation::resonance_1_1
                                               : Bifurcation::bogdanov_takens;
  std::vector<Level> levels{{0, doubled}};
  if (kind_ == Bifurcation::neimark_sacker) {
    levels = {{0, Bifurcation::resonance_1_4},
              {-0.5, Bifurcation::resonance_1_3},
              {1, Bifurcation::resonance_1_1},
              {-1, Bifurcation::resonance_1_2}};
  }
  const double before = resonance(from.u);
  const double after = resonance(to.u);
  for (const auto& [level, kind] : levels) {
    if ((before > level) == (after > level)) continue;
    const Vector u = find_crossing(from, to, [this, level = level](const CurvePoint& p) {
                       return resonance(p.u) - level;
                     }).u;
    mark(kind, u);
    // Past these the pair is real: a neutral saddle, which is no bifurcation.
    if (!is_pair_ || kind == Bifurcation::resonance_1_3 || kind == Bifurcation::resonance_1_4) {
      continue;
    }
    if (room_left(u) < -continuation::same_place) return true;
    points.push_back({u, to.tangent});
    return false;
  }
  watch_coefficient(from, to);
  watch_other_modes(from, to);
  return true;
}

}  // namespace orbitscan
