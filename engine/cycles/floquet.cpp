#include "engine/cycles/floquet.hpp"

#include <numbers>
#include <numeric>

#include "engine/analysis/floquet.hpp"
#include "engine/analysis/multipliers.hpp"
#include "engine/cycles/crossings.hpp"
#include "engine/cycles/elimination.hpp"
#include "engine/cycles/tolerances.hpp"

namespace orbitscan::cycles {
namespace {

/// How one interval is cut.
struct Cut {
  int parts = 1;
  long unresolved = 0;  ///< modes, all of which decay
  double spread = resolved_interval;
  bool is_possible = true;
};

/// A decay is left unresolved if it would need more parts than these: the fastest, and any other.
Cut cut_for(const Eigen::VectorXcd& eigenvalues, int for_fastest, int for_others) {
  Cut cut;
  double fastest = 0;
  for (const Complex z : eigenvalues) {
    const bool decays = z.real() < -stiff_interval;
    const bool is_fastest = z.imag() == 0 && z.real() == eigenvalues.real().minCoeff();
    const int parts = !decays ? most_parts_for_growth : is_fastest ? for_fastest : for_others;
    if (std::abs(z) <= resolved_interval * parts) {
      fastest = std::max(fastest, std::abs(z));
    } else {
      ++cut.unresolved;
      cut.is_possible = cut.is_possible && decays;
    }
  }
  if (eigenvalues.size() == 0 || !cut.is_possible) return cut;
  cut.parts = std::max(1, static_cast<int>(std::ceil(fastest / resolved_interval)));
  cut.spread = (eigenvalues.real().maxCoeff() - eigenvalues.real().minCoeff()) / cut.parts;
  return cut;
}

/// The factors of the monodromy matrix across the flow, in the variables' scales.
class FactorChain {
 public:
  FactorChain(Field& field, const Cycle& cycle, const CycleMetric& metric,
              const std::vector<Cut>& cuts)
      : field_(field),
        cuts_(cuts),
        cycle_(cycle),
        scales_(metric.scales),
        n_(cycle.n()),
        first_flow_(flow_at(cycle.intervals() - 1, 1)),
        carried_(n_, n_),
        rows_(degree * n_ * (degree + 1) * n_),
        unknowns_((degree + 1) * n_) {
    carried_ << directions_across(first_flow_), first_flow_;
  }

  void add_interval(long i) {
    const Cut& cut = cuts_[i];
    const RulePoints& rule = points_of(cut.unresolved > 0 ? Rule::for_decay : Rule::gauss);
    for (int part = 0; part < cut.parts; ++part) {
      field_.begin(cycle_);
      for (int c = 0; c < degree; ++c) {
        field_.add_within(
            i, cut.parts == 1 ? rule.value[c] : value_weights((part + rule.shares[c]) / cut.parts));
      }
      carry(field_.rates(), rule, cycle_.length(i) / cut.parts);
      spread_ += cut.spread;
      if (part + 1 == cut.parts || spread_ <= factor_spread) continue;
      // The polynomial's slope has few digits here. The flow that has been carried along has more,
      // until a growing mode swamps it.
      const Vector slope = flow_at(i, (part + 1.0) / cut.parts);
      const Vector own = carried_.rightCols<1>().normalized();
      const bool is_better =
          !field_.is_driven && (own - slope).norm() < direction_slack * target_error;
      close_factor(is_better ? own : slope);
    }
    const bool is_last = i + 1 == cycle_.intervals();
    if (cycle_.mesh->pins[i] >= 0) {
      const Matrix jump = saltation(field_, cycle_, i).matrix;
      carried_ =
          product(scales_.cwiseInverse().asDiagonal() * jump * scales_.asDiagonal(), carried_);
    } else if (is_last || spread_ > factor_spread || cut.parts > 1) {
      close_factor(is_last ? first_flow_ : flow_at(i, 1));
    }
  }

  std::vector<double> entries;

 private:
  /// Where a mode is too fast for the interval, the equations would magnify its error, and the
  /// polynomial's own slope is better. Under a drive, states of one phase keep to one phase
  /// exactly, so its axis serves instead.
  Vector flow_at(long i, double share) {
    if (field_.is_driven) return Vector::Unit(n_, n_ - 1);
    Vector flow(n_);
    const bool is_stiff =
        cuts_[i].unresolved > 0 || cuts_[i].parts * resolved_interval > stiff_interval;
    if (is_stiff || share < 1) {
      const NodeWeights weights = slope_weights(share);
      for (long k = 0; k < n_; ++k) flow[k] = weighted(weights, cycle_.edge(i) + k, n_);
    } else {
      field_.begin(cycle_);
      field_.add(cycle_.edge(i + 1), i);
      flow = Vector::Map(field_.rates().values(0), n_);
    }
    return flow.cwiseQuotient(scales_).normalized();
  }

  void close_factor(const Vector& flow) {
    const Matrix basis = directions_across(flow);
    const Matrix factor = product(basis.transpose(), carried_.leftCols(n_ - 1));
    entries.insert(entries.end(), factor.data(), factor.data() + factor.size());
    carried_ << basis, flow;
    spread_ = 0;
  }

  void carry(const Linearisation& rates, const RulePoints& rule, double length) {
    const RowBlock block{rows_.data(), degree * n_, (degree + 1) * n_};
    for (int c = 0; c < degree; ++c) {
      for (long k = 0; k < n_; ++k)
        fill_collocation_row(block[c * n_ + k], rule, c, k, n_, rates.by_state(c) + k * n_, length,
                             1 / scales_[k]);
    }
    block.eliminate(block.rows);
    for (auto column : carried_.colwise()) {
      unknowns_.tail(n_) = column.cwiseProduct(scales_);
      block.substitute(block.rows, unknowns_.data());
      column = unknowns_.segment((degree - 1) * n_, n_).cwiseQuotient(scales_);
    }
  }

  Field& field_;
  const std::vector<Cut>& cuts_;
  const Cycle& cycle_;
  const Vector& scales_;
  long n_;
  Vector first_flow_;
  Matrix carried_;  ///< the directions across the flow, and then the flow
  double spread_ = 0;
  std::vector<double> rows_;
  Vector unknowns_;
};

/// By Liouville's formula, the logarithm of the product of all multipliers.
double log_determinant(Field& field, const Cycle& cycle, bool& slides) {
  const RulePoints& rule = points_of(Rule::gauss);
  field.begin(cycle);
  for (long i = 0; i < cycle.intervals(); ++i) {
    for (const NodeWeights& weights : rule.value) field.add_within(i, weights);
  }
  const Linearisation& rates = field.rates();
  double sum = 0;
  for (long point = 0; point < cycle.intervals() * degree; ++point) {
    sum += Matrix::Map(rates.by_state(point), cycle.n(), cycle.n()).trace() *
           rule.quadrature[point % degree] * cycle.length(point / degree);
  }
  for (long i = 0; i < cycle.intervals(); ++i) {
    const double factor = cycle.mesh->pins[i] < 0 ? 1 : saltation(field, cycle, i).determinant;
    slides = slides || !(factor > 0);
    sum += std::log(factor);
  }
  return sum;
}

}  // namespace

bool is_real(Complex log) { return std::abs(std::sin(log.imag())) < real_angle; }

Instability::Instability(const Multipliers& multipliers) {
  for (const Complex z : multipliers.logs) {
    if (!(z.real() > neutral_growth)) break;
    ++growing;
    alternates = alternates != is_negative(z);
  }
}

Multipliers find_multipliers(Field& field, const Cycle& cycle, const CycleMetric& metric,
                             const MeshSurvey& survey) {
  const long count = cycle.n() - 1;
  Multipliers result{std::vector<Complex>(count, missing)};
  if (count == 1 || field.surfaces() > 0) {
    const double log_volume = log_determinant(field, cycle, result.slides);
    if (count == 1) result.logs[0] = log_volume;
  }
  if (count <= 1 || !survey.has_direction) return result;
  // If the fastest decay is beyond resolving somewhere, it is not worth resolving anywhere.
  const bool is_stiff = std::ranges::any_of(survey.eigenvalues, [](const Eigen::VectorXcd& own) {
    return cut_for(own, most_parts, most_parts).unresolved > 0;
  });
  for (const int for_others : {most_parts, most_parts_for_growth}) {
    std::vector<Cut> cuts;
    for (const Eigen::VectorXcd& eigenvalues : survey.eigenvalues)
      cuts.push_back(cut_for(eigenvalues, is_stiff ? 1 : most_parts, for_others));
    if (!std::ranges::all_of(cuts, &Cut::is_possible)) break;
    const long unresolved =
        std::min(std::ranges::max(cuts, {}, &Cut::unresolved).unresolved, count);
    FactorChain chain(field, cycle, metric, cuts);
    for (long i = 0; i < cycle.intervals(); ++i) chain.add_interval(i);
    std::vector<Complex> logs = complex_log_multipliers({chain.entries, static_cast<int>(count)});
    // A decay that is not resolved seems slower than it is. So growth elsewhere may seem to
    // prevail.
    if (std::isnan(logs[0].real()) || (unresolved > 1 && logs[count - unresolved].real() > 0))
      continue;
    std::fill(logs.end() - unresolved, logs.end(), -HUGE_VAL);
    if (unresolved == 1) {
      const Complex last = log_determinant(field, cycle, result.slides) -
                           std::accumulate(logs.begin(), logs.end() - 1, Complex());
      logs.back() = {last.real(), std::abs(std::remainder(last.imag(), 2 * std::numbers::pi))};
      std::ranges::stable_sort(logs, std::greater(), [](Complex z) { return z.real(); });
    }
    result.logs = std::move(logs);
    break;
  }
  return result;
}

}  // namespace orbitscan::cycles
