#include "engine/analysis/delay_roots.hpp"

#include <algorithm>
#include <cmath>

#include "engine/algebra/portable_math.hpp"
#include "engine/model/chebyshev.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/derivative.hpp"

namespace orbitscan {
namespace {

using Root = std::complex<double>;

constexpr std::array node_ladder{24, 32, 48, 64, 96, 128};
/// Once the stability and the first root are known, more roots are worth no more nodes than this.
constexpr int most_nodes_for_lower_roots = 32;
/// Rows of a matrix whose eigenvalues are worth a further try.
constexpr long most_rows = 400;
/// Roots whose real part times the delay is below minus this are lost in rounding error.
constexpr double deepest_decay = 20;
/// The phases of the factors z_k that are sampled. The first delay's cover half the circle, and
/// the others step by multiples of the golden ratio.
constexpr int phases = 24;
constexpr double golden_share = 0.6180339887498949;

double longest_lag(const LinearDelays& system) {
  return std::ranges::max(system.terms, {}, &LinearDelays::Term::lag).lag;
}

/// Goes once round the unit circle as `share` goes from 0 to 1, and half way round as it goes to
/// 0.5. It needs no library, whose last bits would differ between machines.
Root on_circle(double share) {
  const Root half = Root(1, 2 * share - 1) / Root(1, 1 - 2 * share);
  return half * half;
}

/// Whether a change of the rates in `term.column` comes back to the term's own variable.
bool feeds_back(const LinearDelays& system, const LinearDelays::Term& term) {
  std::vector<bool> reached(system.present.rows());
  std::vector<long> open;
  const auto reach = [&](const Vector& column) {
    for (long i = 0; i < column.size(); ++i) {
      if (column[i] == 0 || reached[i]) continue;
      reached[i] = true;
      open.push_back(i);
    }
  };
  reach(term.column);
  while (!open.empty()) {
    const long j = open.back();
    open.pop_back();
    reach(system.present.col(j));
    for (const LinearDelays::Term& other : system.terms) {
      if (other.variable == j) reach(other.column);
    }
  }
  return reached[term.variable];
}

std::vector<Root> fastest_first(const Eigen::VectorXcd& values) {
  std::vector<Root> roots(values.begin(), values.end());
  if (!values.allFinite()) return {};
  std::ranges::sort(roots, std::greater(), [](Root z) { return std::pair(z.real(), z.imag()); });
  return roots;
}

std::vector<Root> resolved_roots(const LinearDelays& system, int nodes) {
  const long n = system.present.rows();
  const long rows = n + nodes * std::ssize(system.terms);
  const Chebyshev polynomial(nodes);
  Matrix generator = Matrix::Zero(rows, rows);
  generator.topLeftCorner(n, n) = system.present;
  long first = n;
  for (const auto& [variable, lag, column] : system.terms) {
    generator.col(first + nodes - 1).head(n) = column;
    for (int j = 1; j <= nodes; ++j) {
      for (int k = 0; k <= nodes; ++k)
        generator(first + j - 1, k == 0 ? variable : first + k - 1) =
            -polynomial.slope_weight(j, k) / lag;
    }
    first += nodes;
  }
  std::vector<Root> roots = fastest_first(eigenvalues(generator));
  std::erase_if(roots, [&, lag = longest_lag(system)](Root z) {
    const double size = z.real() > 0 ? std::abs(z.imag()) : std::abs(z);
    return size * lag > resolved_frequency(nodes) || z.real() * lag < -deepest_decay;
  });
  return roots;
}

DelayRoots roots_with(const LinearDelays& system, int wanted, int nodes) {
  DelayRoots result{resolved_roots(system, nodes)};
  std::vector<Root>& roots = result.leading;
  const auto is_complete = [&](double rate) {
    return highest_frequency(system, rate) * longest_lag(system) <= resolved_frequency(nodes);
  };
  const bool grows = !roots.empty() && roots[0].real() > 0;
  // A pair is kept whole.
  const bool parts_pair = std::ssize(roots) > wanted && roots[wanted - 1].imag() > 0;
  roots.resize(std::min<std::size_t>(roots.size(), wanted + (parts_pair ? 1 : 0)));
  while (!roots.empty() && !is_complete(roots.back().real())) roots.pop_back();
  result.grows = grows;
  result.is_decided = grows || !roots.empty() || is_complete(0);
  return result;
}

}  // namespace

struct DelayLinearizer::Formulas : DelayedRates {
  explicit Formulas(const Model& model) : DelayedRates(model), n(model.own_dimension()) {
    outputs = jacobian(graph, rates, n);
    for (int k = 0; k < std::ssize(lags); ++k) {
      std::ranges::copy(
          differentiate(graph, rates, {{graph.input(Op::tangent, k), graph.constant(1)}}),
          std::back_inserter(outputs));
      outputs.push_back(lags[k]);
    }
  }

  int n;
  std::vector<NodeId> outputs;
};

DelayLinearizer::DelayLinearizer(const Model& model) : DelayLinearizer(Formulas(model)) {}

DelayLinearizer::DelayLinearizer(const Formulas& formulas)
    : n_(formulas.n), variables_(formulas.variables), values_(formulas.graph, formulas.outputs) {}

LinearDelays DelayLinearizer::operator()(Interpreter::Inputs at_rest) {
  std::vector<double> delayed;
  delayed.reserve(variables_.size());
  for (const int i : variables_) delayed.push_back(at_rest.state[i]);
  at_rest.tangent = delayed;
  const double* next = values_(at_rest).data();
  LinearDelays all{Matrix::Map(next, n_, n_).transpose(), {}};
  next += all.present.size();
  for (const int i : variables_) {
    const LinearDelays::Term term{i, next[n_], Vector::Map(next, n_)};
    next += n_ + 1;
    if (term.lag > 0) {
      all.terms.push_back(term);
    } else {
      all.present.col(i) += term.column;
    }
  }
  LinearDelays system{all.present, {}};
  std::ranges::copy_if(all.terms, std::back_inserter(system.terms),
                       [&](const LinearDelays::Term& term) { return feeds_back(all, term); });
  return system;
}

double highest_frequency(const LinearDelays& system, double rate) {
  const long n = system.present.rows();
  double highest = 0;
  for (int phase = 0; phase < phases && !system.terms.empty(); ++phase) {
    // The real form of the complex matrix, which also has the conjugate eigenvalues.
    Matrix real = system.present;
    Matrix imaginary = Matrix::Zero(n, n);
    std::vector<double> lags;
    for (const auto& [variable, lag, column] : system.terms) {
      const auto kind = std::ranges::find(lags, lag) - lags.begin();
      if (kind == std::ssize(lags)) lags.push_back(lag);
      const double share = kind == 0
                               ? 0.5 * phase / (phases - 1)
                               : std::fmod(golden_share * phase * static_cast<double>(kind), 1);
      const Root z = portable::exp(-rate * lag) * on_circle(share);
      real.col(variable) += z.real() * column;
      imaginary.col(variable) += z.imag() * column;
    }
    Matrix both(2 * n, 2 * n);
    both << real, -imaginary, imaginary, real;
    for (const Root z : eigenvalues(both)) {
      if (std::isnan(z.real())) return HUGE_VAL;
      // The margin is for the gaps between the phases.
      if (z.real() >= rate - 1 / longest_lag(system))
        highest = std::max(highest, std::abs(z.imag()));
    }
  }
  return highest;
}

DelayRoots leading_roots(const LinearDelays& system, int wanted, int nodes) {
  if (system.terms.empty()) {
    const std::vector<Root> all = fastest_first(eigenvalues(system.present));
    return {all, !all.empty(), !all.empty() && all[0].real() > 0, !all.empty()};
  }
  if (nodes > 0) return roots_with(system, wanted, nodes);
  DelayRoots roots;
  for (const int count : node_ladder) {
    const bool is_enough = std::ssize(roots.leading) >= wanted ||
                           (!roots.leading.empty() && count > most_nodes_for_lower_roots);
    const long rows = system.present.rows() + count * std::ssize(system.terms);
    if (is_enough || (count > node_ladder[0] && rows > most_rows)) break;
    roots = roots_with(system, wanted, count);
  }
  return roots;
}

}  // namespace orbitscan
