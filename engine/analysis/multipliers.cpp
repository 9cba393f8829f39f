#include "engine/analysis/multipliers.hpp"

#include <Eigen/Geometry>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/algebra/portable_math.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

/// Multipliers within this factor (as a logarithm) of a product's size keep 11 digits in it.
constexpr double resolvable_spread = 11.5;

/// Of a matrix's largest entry: a direction that is shrunk to this has too few digits left.
constexpr double roundoff_share = 1e-11;
/// Each sweep round the cycle parts two groups of multipliers by their ratio, so this many part any
/// that differ by a factor of 3. They are parted once the entries that couple them are this small.
constexpr int most_sweeps = 32;
constexpr double decoupled = 1e-13;
/// Where the directions are far from orthogonal, rounding keeps those entries larger. They then
/// stop falling, and up to this size they are dropped, which costs a logarithm about as much.
constexpr double stalled_coupling = 1e-8;
/// The logarithms are sound if they add up to that of the determinants this well.
constexpr double determinant_agreement = 1e-9;
/// Of the cube of a matrix's largest entry: a determinant this large keeps 11 digits, as do its
/// cofactors.
constexpr double sound_determinant = 1e-5;
/// A product is rescaled once its largest entry is this far from 1, either way.
constexpr double rescale_beyond = 0x1p8;

[[gnu::always_inline]] inline void rescale(std::span<double> values, long& exponent) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  if (largest == 0 || !std::isfinite(largest) ||
      (largest > 1 / rescale_beyond && largest < rescale_beyond))
    return;
  const int shift = std::ilogb(largest);
  const double factor = std::ldexp(1.0, -shift);
  for (double& value : values) value *= factor;
  exponent += shift;
}

double log_scaled(double value, long exponent) {
  return portable::log(std::abs(value)) + static_cast<double>(exponent) * std::numbers::ln2;
}

/// Multiplies the `first` factor by the rest, in registers: most maps have two variables.
ScaledProduct multiply_in_the_plane(JacobianChain chain, ScaledProduct first) {
  std::array m{first.entries[0], first.entries[1], first.entries[2], first.entries[3]};
  for (std::size_t at = 4; at < chain.entries.size(); at += 4) {
    const double* j = &chain.entries[at];
    m = {j[0] * m[0] + j[2] * m[1], j[1] * m[0] + j[3] * m[1], j[0] * m[2] + j[2] * m[3],
         j[1] * m[2] + j[3] * m[3]};
    rescale(m, first.exponent);
  }
  std::ranges::copy(m, first.entries.begin());
  return first;
}

/// Of the product `m` times 2^`exponent`, given the logarithm of its determinant.
std::array<double, 2> of_two(std::span<const double> m, long exponent, double both) {
  const double half_gap = (m[0] - m[3]) / 2;
  const double discriminant = half_gap * half_gap + m[1] * m[2];
  const double larger = std::abs(m[0] + m[3]) / 2 + std::sqrt(std::max(discriminant, 0.0));
  if (discriminant < 0 || larger == 0) return {both / 2, both / 2};
  const double first = log_scaled(larger, exponent);
  return {std::max(first, both - first), std::min(first, both - first)};
}

std::array<double, 2> in_the_plane(JacobianChain chain) {
  double determinant = 1;
  long determinant_exponent = 0;
  for (std::size_t i = 0; i < chain.entries.size(); i += 4) {
    const double* entry = &chain.entries[i];
    std::array j{entry[0], entry[1], entry[2], entry[3]};
    long exponent = 0;
    rescale(j, exponent);
    determinant *= j[0] * j[3] - j[1] * j[2];
    determinant_exponent += 2 * exponent;
    rescale({&determinant, 1}, determinant_exponent);
  }
  const auto [m, exponent] = multiply_chain(chain);
  return of_two(m, exponent, log_scaled(determinant, determinant_exponent));
}

double least_resolved(const Matrix& product, long exponent) {
  return log_scaled(product.cwiseAbs().maxCoeff(), exponent) - resolvable_spread;
}

/// Appends the logarithms of the product's eigenvalues, and says whether all were resolved.
bool append_log_eigenvalues(const Matrix& whole, long exponent, std::vector<double>& logs,
                            std::vector<double>* angles = nullptr) {
  const double least = least_resolved(whole, exponent);
  bool resolved = true;
  for (const std::complex<double> multiplier : eigenvalues(whole)) {
    logs.push_back(log_scaled(std::norm(multiplier), 2 * exponent) / 2);
    if (angles != nullptr) angles->push_back(std::arg(multiplier));
    resolved = resolved && logs.back() >= least;
  }
  return resolved;
}

bool append_log_eigenvalues(JacobianChain chain, std::vector<double>& logs,
                            std::vector<double>* angles = nullptr) {
  const auto [entries, exponent] = multiply_chain(chain);
  return append_log_eigenvalues(Matrix::Map(entries.data(), chain.n, chain.n), exponent, logs,
                                angles);
}

/// How many of the eigenvalues of one product are lost in the rounding error of the largest.
long count_below_roundoff(std::span<const double> logs) {
  const double floor = std::ranges::max(logs) + portable::log(roundoff_share);
  return std::ranges::count_if(logs, [floor](double log) { return log <= floor; });
}

/// Also counts the directions that some factor, or the product of a group that could not be parted,
/// shrinks to within rounding error of nothing.
std::vector<double> by_periodic_schur(JacobianChain chain, long& below_roundoff,
                                      std::vector<double>* angles = nullptr) {
  const long n = chain.n;
  std::vector<double> logs;
  const auto generic = [n](long i, long j) {
    return portable::cos(static_cast<double>((1 + i + n * j) * (2 + i + n * j)));
  };
  Matrix basis = qr_factors(Matrix::NullaryExpr(n, n, generic)).q;
  std::vector<double> couplings(n, HUGE_VAL);
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    const Matrix start = basis;
    std::vector<Matrix> factors;
    for (int k = 0; k < chain.length(); ++k) {
      auto [q, r] = qr_factors(product(Matrix::Map(&chain.entries[k * n * n], n, n), basis));
      basis = std::move(q);
      factors.push_back(std::move(r));
    }
    below_roundoff = 0;
    for (long i = 0; i < n; ++i) {
      const auto is_lost = [i](const Matrix& r) {
        return std::abs(r(i, i)) <= roundoff_share * r.cwiseAbs().maxCoeff();
      };
      below_roundoff += std::ranges::any_of(factors, is_lost) ? 1 : 0;
    }
    factors.emplace_back(product(start.transpose(), basis));

    logs.clear();
    if (angles != nullptr) angles->clear();
    bool resolved = true;
    long lost_in_groups = 0;
    for (long first = 0, end = 1; end <= n; ++end) {
      if (end < n) {
        const double now = factors.back().bottomLeftCorner(n - end, end).cwiseAbs().maxCoeff();
        const bool has_stalled = 2 * now > std::exchange(couplings[end], now);
        if (now > (has_stalled ? stalled_coupling : decoupled)) continue;
      }
      std::vector<double> group;
      for (const Matrix& factor : factors) {
        const Matrix block = factor.block(first, first, end - first, end - first);
        group.insert(group.end(), block.data(), block.data() + block.size());
      }
      resolved =
          append_log_eigenvalues({group, static_cast<int>(end - first)}, logs, angles) && resolved;
      lost_in_groups += count_below_roundoff(std::span(logs).subspan(first));
      first = end;
    }
    if (resolved) break;
    below_roundoff = std::max(below_roundoff, lost_in_groups);
  }
  return logs;
}

/// For multipliers that the plain product does not resolve, and that it gave as `logs`.
LogMultipliers widely_spread(JacobianChain chain, std::vector<double> logs) {
  const long n = chain.n;
  long below_roundoff = count_below_roundoff(logs);
  if (chain.length() > 1) logs = by_periodic_schur(chain, below_roundoff);
  if (std::ranges::any_of(logs, [](double log) { return std::isnan(log); })) return {logs};
  std::ranges::sort(logs, std::greater());

  double log_determinant = 0;
  for (int k = 0; k < chain.length(); ++k) {
    for (const double pivot : pivots(Matrix::Map(&chain.entries[k * n * n], n, n))) {
      log_determinant += log_scaled(pivot, 0);
    }
  }
  const double sum = std::accumulate(logs.begin(), logs.end(), 0.0);
  if (below_roundoff == 0 || std::abs(sum - log_determinant) <= determinant_agreement)
    return {logs};
  const bool all_vanish = log_determinant == -HUGE_VAL && logs[n - below_roundoff] == -HUGE_VAL;
  const double last = log_determinant - std::accumulate(logs.begin(), logs.end() - 1, 0.0);
  if (!std::isnan(last)) logs.back() = last;
  return {logs, below_roundoff == 1 || all_vanish};
}

/// For three variables. The largest eigenvalue of the cofactors' product is that of the first two
/// multipliers together, and the determinants give all three. Returns false if a factor is so
/// nearly singular that these lose digits.
bool append_by_cofactors(JacobianChain chain, std::vector<double>& logs) {
  std::vector<double> cofactors(chain.entries.size());
  double determinant = 1;
  long determinant_exponent = 0;
  for (std::size_t at = 0; at < cofactors.size(); at += 9) {
    const Eigen::Map<const Eigen::Matrix3d> j(&chain.entries[at]);
    Eigen::Map<Eigen::Matrix3d> c(&cofactors[at]);
    for (int k = 0; k < 3; ++k) c.col(k) = j.col((k + 1) % 3).cross(j.col((k + 2) % 3));
    const double factor = j.col(0).dot(c.col(0));
    const double size = j.cwiseAbs().maxCoeff();
    if (!std::isnormal(factor) || std::abs(factor) < sound_determinant * size * size * size)
      return false;
    determinant *= factor;
    rescale({&determinant, 1}, determinant_exponent);
  }
  const auto largest = [](JacobianChain factors) {
    const ScaledProduct whole = multiply_chain(factors);
    const double log = log_of_largest_eigenvalue(whole, 3);
    return log >= least_resolved(Matrix::Map(whole.entries.data(), 3, 3), whole.exponent) ? log
                                                                                          : missing;
  };
  const double one = largest(chain);
  const double two = largest({cofactors, 3});
  if (std::isnan(one + two)) return false;
  logs.insert(logs.end(), {one, two - one, log_scaled(determinant, determinant_exponent) - two});
  return true;
}

/// Appends the logarithms, and says whether that was all it takes.
bool append_directly(JacobianChain chain, std::vector<double>& logs) {
  if (chain.n == 3 && chain.length() > 1 && append_by_cofactors(chain, logs)) return true;
  if (chain.n > 2) return append_log_eigenvalues(chain, logs);
  if (chain.n == 2) {
    std::ranges::copy(in_the_plane(chain), std::back_inserter(logs));
  } else {
    const ScaledProduct product = multiply_chain(chain);
    logs.push_back(log_scaled(product.entries[0], product.exponent));
  }
  return true;
}

/// A variable that feeds nothing back, such as a total, makes the determinants 0 and so useless.
/// Each feedback loop has determinants of its own.
LogMultipliers loop_by_loop(JacobianChain chain) {
  LogMultipliers all;
  for (const FeedbackLoop& loop : feedback_loops_of(chain)) {
    const std::vector<double> entries = entries_within(chain, loop);
    const JacobianChain block{entries, static_cast<int>(loop.size())};
    LogMultipliers part;
    if (!append_directly(block, part.logs)) part = widely_spread(block, std::move(part.logs));
    all.logs.insert(all.logs.end(), part.logs.begin(), part.logs.end());
    all.resolved = all.resolved && part.resolved;
  }
  return all;
}

}  // namespace

std::vector<double> ScaledProduct::unscaled() && {
  constexpr long beyond_any_double = 2200;
  const auto shift = static_cast<int>(std::clamp(exponent, -beyond_any_double, beyond_any_double));
  for (double& entry : entries) entry = std::ldexp(entry, shift);
  return std::move(entries);
}

std::vector<FeedbackLoop> feedback_loops_of(JacobianChain chain) {
  const long n = chain.n;
  Links links = Links::Constant(n, n, false);
  for (int k = 0; k < chain.length(); ++k)
    links = links || Matrix::Map(&chain.entries[k * n * n], n, n).array() != 0;
  return feedback_loops(std::move(links));
}

std::vector<double> entries_within(JacobianChain chain, const FeedbackLoop& loop) {
  const long n = chain.n;
  std::vector<double> entries;
  for (long k = 0; k < chain.length(); ++k) {
    for (const long j : loop) {
      for (const long i : loop) entries.push_back(chain.entries[(k * n + j) * n + i]);
    }
  }
  return entries;
}

double log_of_largest_eigenvalue(const ScaledProduct& product, int n) {
  const Matrix whole = Matrix::Map(product.entries.data(), n, n);
  return log_scaled(eigenvalues(whole).cwiseAbs2().maxCoeff(), 2 * product.exponent) / 2;
}

ScaledProduct multiply_chain(JacobianChain chain) {
  const std::size_t n = chain.n;
  const std::span<const double> first = chain.entries.first(n * n);
  ScaledProduct product{{first.begin(), first.end()}};
  rescale(product.entries, product.exponent);
  if (n == 2) return multiply_in_the_plane(chain, std::move(product));
  std::vector<double> column(n);
  for (std::size_t at = n * n; at < chain.entries.size(); at += n * n) {
    for (std::size_t j = 0; j < n; ++j) {
      for (std::size_t k = 0; k < n; ++k) {
        const double factor = product.entries[j * n + k];
        for (std::size_t i = 0; i < n; ++i) {
          column[i] = (k == 0 ? 0 : column[i]) + chain.entries[at + k * n + i] * factor;
        }
      }
      std::ranges::copy(column, &product.entries[j * n]);
    }
    rescale(product.entries, product.exponent);
  }
  return product;
}

bool log_multipliers_of_product(std::span<const double> product,
                                const kernel::ProductScales& scales, std::span<double> logs) {
  // A 0 may be underflow, in a product that the factors would keep in range.
  const double size = std::accumulate(product.begin(), product.end(), 0.0,
                                      [](double sum, double x) { return sum + std::abs(x); });
  if (!std::isnormal(size) || !std::isnormal(scales.determinant)) return false;
  const auto n = std::ssize(logs);
  if (n == 1) {
    logs[0] = log_scaled(product[0], scales.log2_of_product);
  } else if (n == 2) {
    const double both = log_scaled(scales.determinant, scales.log2_of_determinant);
    std::ranges::copy(of_two(product, scales.log2_of_product, both), logs.begin());
  } else {
    std::vector<double> found;
    const Matrix whole = Matrix::Map(product.data(), n, n);
    const bool is_resolved = append_log_eigenvalues(whole, scales.log2_of_product, found);
    if (std::ranges::any_of(found, [](double log) { return std::isnan(log); })) return false;
    std::ranges::partial_sort_copy(found, logs, std::greater());
    if (is_resolved) return true;
    if (n > 3 || logs[1] < least_resolved(whole, scales.log2_of_product)) return false;
    logs[2] = log_scaled(scales.determinant, scales.log2_of_determinant) - logs[0] - logs[1];
  }
  return true;
}

std::vector<std::complex<double>> complex_log_multipliers(JacobianChain chain) {
  std::vector<double> logs;
  std::vector<double> angles;
  long below_roundoff = 0;
  if (!append_log_eigenvalues(chain, logs, &angles) && !std::isnan(logs[0]))
    logs = by_periodic_schur(chain, below_roundoff, &angles);
  std::vector<std::complex<double>> all(chain.n, missing);
  if (std::ranges::any_of(logs, [](double log) { return std::isnan(log); })) return all;
  for (int k = 0; k < chain.n; ++k) all[k] = {logs[k], angles[k]};
  std::ranges::sort(all, std::greater(), [](auto z) { return std::pair(z.real(), z.imag()); });
  return all;
}

LogMultipliers log_multipliers(JacobianChain chain) {
  const auto is_finite = [](double x) { return std::isfinite(x); };
  if (!std::ranges::all_of(chain.entries, is_finite)) return {std::vector(chain.n, missing)};
  LogMultipliers result;
  if (!append_directly(chain, result.logs)) result = loop_by_loop(chain);
  if (std::ranges::none_of(result.logs, [](double x) { return std::isnan(x); })) {
    std::ranges::sort(result.logs, std::greater());
  }
  return result;
}

}  // namespace orbitscan
