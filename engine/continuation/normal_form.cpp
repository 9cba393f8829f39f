#include "engine/continuation/normal_form.hpp"

#include "engine/continuation/tolerances.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {
namespace {

/// Solves (shift - a) x = b, as a real system of twice the size.
ComplexVector resolvent(const Matrix& a, Complex shift, const ComplexVector& b) {
  const long n = a.rows();
  Matrix real = Matrix::Zero(2 * n, 2 * n);
  real.topLeftCorner(n, n) = real.bottomRightCorner(n, n) = -a;
  Vector side(2 * n);
  for (long i = 0; i < n; ++i) {
    real(i, i) += shift.real();
    real(n + i, n + i) += shift.real();
    real(i, n + i) = -shift.imag();
    real(n + i, i) = shift.imag();
    side[i] = b[i].real();
    side[n + i] = b[i].imag();
  }
  const Vector x = solve(real, side);
  ComplexVector result(n);
  for (long i = 0; i < n; ++i) result[i] = {x[i], x[n + i]};
  return result;
}

ComplexVector inverse_iteration(const Matrix& a, Complex shift) {
  ComplexVector v(a.rows());
  for (int i = 0; i < v.size(); ++i) v[i] = kernel::generic_component(0, i);
  for (int iteration = 0; iteration < 3; ++iteration) {
    v = resolvent(a, shift, v);
    long largest = 0;
    v.cwiseAbs2().maxCoeff(&largest);
    v *= 1.0 / v[largest];
    v *= 1 / v.norm();
  }
  return v;
}

}  // namespace

double tamed_product(std::vector<Complex> factors) {
  std::ranges::sort(factors, {}, [](Complex z) { return std::abs(z); });
  Complex product = 1;
  for (std::size_t k = 0; k < factors.size(); ++k) {
    product *= k < 3 || factors[k] == 0.0 ? factors[k] : factors[k] / std::abs(factors[k]);
  }
  return std::copysign(std::abs(product), product.real());
}

ComplexVector eigenvector(const Matrix& a, Complex eigenvalue) {
  const double size = std::max(natural_size(a), std::abs(eigenvalue));
  const double unit = size > 0 ? size : 1;
  ComplexVector v = inverse_iteration(a, eigenvalue + continuation::eigenvalue_shift * unit);
  if (!v.allFinite())
    v = inverse_iteration(a, eigenvalue + continuation::wide_eigenvalue_shift * unit);
  for (Complex& component : v)
    component = std::abs(component) < continuation::zero_component ? 0 : component;
  return v;
}

NormalForm::NormalForm(System& system, Vector state, Complex eigenvalue)
    : system_(system),
      state_(std::move(state)),
      eigenvalue_(eigenvalue),
      a_(system.evaluate(state_).jacobian),
      q_(eigenvector(a_, eigenvalue)),
      p_(eigenvector(a_.transpose(), std::conj(eigenvalue))) {
  // The coefficients go by the model's own variables, and not by how many hold its past.
  if (system.at_rest() != nullptr) {
    const double length = q_.head(system.at_rest()->dimension()).norm();
    if (length > 0) q_ *= 1 / length;
  }
  p_ *= 1.0 / std::conj(p_.dot(q_));
}

/// The forms are real and multilinear, so a complex value is a sum over real and imaginary parts.
ComplexVector NormalForm::form(int order, const ComplexVector& u, const ComplexVector& v,
                               const ComplexVector& w) {
  ComplexVector sum = ComplexVector::Zero(u.size());
  for (int choice = 0; choice < 1 << order; ++choice) {
    Complex factor = 1;
    const auto part = [&](const ComplexVector& z, int bit) {
      if ((choice >> bit & 1) == 0) return Vector(z.real());
      factor *= Complex(0, 1);
      return Vector(z.imag());
    };
    const std::array parts{part(u, 0), part(v, 1), part(w, 2)};
    if (parts[0].isZero(0) || parts[1].isZero(0) || (order == 3 && parts[2].isZero(0))) continue;
    const auto [second, third] = system_.higher_derivatives(state_, parts[0], parts[1], parts[2]);
    const Vector& value = order == 2 ? second : third;
    for (long i = 0; i < sum.size(); ++i) sum[i] += factor * value[i];
  }
  return sum;
}

double NormalForm::project(Complex factor, std::initializer_list<ComplexVector> terms) {
  Complex sum = 0;
  magnitude_ = 0;
  for (const ComplexVector& term : terms) {
    sum += factor * p_.dot(term);
    magnitude_ += std::abs(factor) * p_.cwiseAbs().dot(term.cwiseAbs());
  }
  return sum.real();
}

double NormalForm::quadratic() { return project(0.5, {second(q_, q_)}); }

double NormalForm::quadratic_share(const Vector& sizes) {
  const Vector term = second(q_, q_).real().cwiseQuotient(sizes);
  return std::abs(p_.real().cwiseProduct(sizes).normalized().dot(term.normalized()));
}

double NormalForm::cubic(Bifurcation kind) {
  const Complex rest = system_.is_map ? 1 : 0;
  const ComplexVector square = second(q_, q_);
  if (kind == Bifurcation::flip) {
    return project(1.0 / 6, {form(3, q_, q_, q_), second(q_, resolvent(a_, rest, square)) * 3.0});
  }
  if (kind == Bifurcation::pitchfork) {
    // The centre manifold's curvature, with the critical direction shifted out of the way.
    const Matrix regular = a_ + product(q_.real(), p_.real().transpose());
    return project(1.0 / 6,
                   {form(3, q_, q_, q_), second(q_, resolvent(regular, rest, square)) * 3.0});
  }
  const ComplexVector other = q_.conjugate();
  const Complex twice = system_.is_map ? eigenvalue_ * eigenvalue_ : 2.0 * eigenvalue_;
  const Complex factor =
      system_.is_map ? std::conj(eigenvalue_) / 2.0 : 1 / (2 * eigenvalue_.imag());
  return project(factor,
                 {form(3, q_, q_, other), second(q_, resolvent(a_, rest, second(q_, other))) * 2.0,
                  second(other, resolvent(a_, twice, square))});
}

void add_normal_form(Event& event, System& system, Complex eigenvalue) {
  NormalForm form(system, event.place.state, eigenvalue);
  if (event.kind == Bifurcation::fold || event.kind == Bifurcation::transcritical) {
    event.coefficient = form.quadratic();
    return;
  }
  event.coefficient = form.cubic(event.kind);
  const bool stabilises = (event.coefficient > 0) == (event.kind == Bifurcation::flip);
  event.criticality = stabilises ? "supercritical" : "subcritical";
  if (eigenvalue.imag() != 0) {
    event.rotation = system.is_map ? std::arg(eigenvalue) : eigenvalue.imag();
  }
  // At a strong resonance the coefficient does not decide, and with no cubic term nothing here
  // does.
  const auto is_root_of_unity = [&](int order) {
    return std::abs(std::pow(eigenvalue, order) - 1.0) < continuation::resonance_within;
  };
  const bool resonant =
      event.kind == Bifurcation::neimark_sacker && (is_root_of_unity(3) || is_root_of_unity(4));
  if (resonant ||
      !(std::abs(event.coefficient) > continuation::degenerate_coefficient * form.magnitude())) {
    event.criticality = "degenerate";
  }
}

}  // namespace orbitscan
