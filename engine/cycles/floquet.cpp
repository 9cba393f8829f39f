#include "engine/cycles/floquet.hpp"

#include <numbers>
#include <numeric>

#include "engine/analysis/multipliers.hpp"
#include "engine/cycles/crossings.hpp"
#include "engine/cycles/factor_chain.hpp"
#include "engine/cycles/tolerances.hpp"

namespace orbitscan::cycles {
namespace {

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
  if (!cut.is_possible) return cut;
  cut.parts = std::max(1, static_cast<int>(std::ceil(fastest / resolved_interval)));
  cut.spread = (eigenvalues.real().maxCoeff() - eigenvalues.real().minCoeff()) / cut.parts;
  return cut;
}

/// A drive's phase, or else the first loop that moves, makes the cycle. What that drives follows
/// it, and has no multiplier 1.
std::vector<Loop> loops_of(const Cycle& cycle, const CycleMetric& metric,
                           const MeshSurvey& survey) {
  const Vector amplitudes = metric.amplitudes(cycle);
  const auto moves = [&](const FeedbackLoop& loop) {
    return !(amplitudes(loop).maxCoeff() < still_range * amplitudes.maxCoeff());
  };
  const auto source = std::ranges::find_if(survey.loops, moves);
  std::vector<Loop> loops;
  for (long first = 0; const FeedbackLoop& loop : survey.loops) {
    loops.push_back({loop, first, &loop == &*source});
    first += std::ssize(loop);
  }
  return loops;
}

/// Whether the leading `growth` is the cycle's own, and not made of errors in the flow's direction.
bool is_sound(const FactorChain& chain, double growth) {
  const double allowed =
      unsound_growth * std::max({1.0, -growth / strong_decay, growth / strong_growth});
  for (int sample = 0; sample < most_disturbances; ++sample) {
    const std::vector<double> entries = chain.disturbed(sample);
    const JacobianChain other{entries, chain.n};
    const double change =
        std::abs(log_of_largest_eigenvalue(multiply_chain(other), chain.n) - growth);
    if (sample == 0 && change < plain_growth * allowed) break;
    if (!(change <= allowed ||
          std::abs(complex_log_multipliers(other)[0].real() - growth) <= allowed))
      return false;
  }
  return true;
}

class MultiplierFinder {
 public:
  MultiplierFinder(Field& field, const Cycle& cycle, const CycleMetric& metric,
                   const MeshSurvey& survey)
      : field_(field),
        cycle_(cycle),
        metric_(metric),
        survey_(survey),
        saltations_(cycle.intervals()) {}

  Multipliers run() {
    Multipliers result;
    for (long i = 0; i < cycle_.intervals(); ++i) {
      if (cycle_.mesh->pins[i] < 0) continue;
      const Saltation jump = saltation(field_, cycle_, i);
      result.slides = result.slides || !(jump.determinant > 0);
      saltations_[i] = jump.matrix;
    }
    for (const Loop& loop : loops_of(cycle_, metric_, survey_)) {
      if (loop.count() == 0) continue;
      const std::vector<Complex> logs =
          loop.count() == 1 ? std::vector<Complex>{log_determinant(loop)} : from_factors(loop);
      result.logs.insert(result.logs.end(), logs.begin(), logs.end());
      const bool is_absent = cycle_.mesh->coordinates[loop.variables[0]] == Coordinate::absent;
      if (is_absent && logs[0].real() > neutral_growth) ++result.invaders;
    }
    if (std::ranges::any_of(result.logs, [](Complex z) { return std::isnan(z.real()); })) {
      std::ranges::fill(result.logs, missing);
    } else {
      sort_descending(result.logs);
    }
    return result;
  }

 private:
  static void sort_descending(std::vector<Complex>& logs) {
    std::ranges::stable_sort(logs, std::greater(), [](Complex z) { return z.real(); });
  }

  /// [variable]: the integral of the Jacobian's diagonal.
  const Vector& divergences() {
    if (divergences_.size() > 0) return divergences_;
    const RulePoints& rule = points_of(Rule::gauss);
    field_.begin(cycle_);
    for (long i = 0; i < cycle_.intervals(); ++i) {
      for (const NodeWeights& weights : rule.value) field_.add_within(i, weights);
    }
    const Linearisation& rates = field_.rates();
    divergences_.setZero(cycle_.n());
    for (long point = 0; point < cycle_.intervals() * degree; ++point) {
      divergences_ += Matrix::Map(rates.by_state(point), cycle_.n(), cycle_.n()).diagonal() *
                      (rule.quadrature[point % degree] * cycle_.length(point / degree));
    }
    return divergences_;
  }

  /// By Liouville's formula, the logarithm of the product of the loop's multipliers.
  double log_determinant(const Loop& loop) {
    double sum = divergences()(loop.variables).sum();
    for (const Matrix& jump : saltations_) {
      if (jump.size() > 0)
        sum += pivots(jump(loop.variables, loop.variables)).array().abs().log().sum();
    }
    return sum;
  }

  [[nodiscard]] std::vector<Cut> cuts_for(const Loop& loop, int for_fastest, int for_others) const {
    std::vector<Cut> cuts;
    for (const Eigen::VectorXcd& all : survey_.eigenvalues) {
      cuts.push_back(all.size() == 0
                         ? Cut{}
                         : cut_for(all.segment(loop.first, loop.size()), for_fastest, for_others));
    }
    return cuts;
  }

  std::vector<Complex> from_factors(const Loop& loop) {
    const long count = loop.count();
    const auto most_unresolved = [count](const std::vector<Cut>& cuts) {
      return std::min(std::ranges::max(cuts, {}, &Cut::unresolved).unresolved, count);
    };
    std::vector<Complex> unknown(count, missing);
    if (loop.has_flow && !survey_.has_direction) return unknown;
    // If the fastest decay is beyond resolving somewhere, it is not worth resolving anywhere.
    const bool is_stiff = most_unresolved(cuts_for(loop, most_parts, most_parts)) > 0;
    for (const int for_others : {most_parts, most_parts_for_growth}) {
      const std::vector<Cut> cuts = cuts_for(loop, is_stiff ? 1 : most_parts, for_others);
      if (!std::ranges::all_of(cuts, &Cut::is_possible)) break;
      const long unresolved = most_unresolved(cuts);
      const FactorChain chain = factor_chain(field_, cycle_, metric_, loop, cuts, saltations_);
      std::vector<Complex> logs = complex_log_multipliers({chain.entries, chain.n});
      // A decay that is not resolved seems slower than it is. So growth elsewhere may seem to
      // prevail.
      if (std::isnan(logs[0].real()) || (unresolved > 1 && logs[count - unresolved].real() > 0))
        continue;
      if (loop.has_flow && unresolved < count && !is_sound(chain, logs[0].real())) break;
      std::fill(logs.end() - unresolved, logs.end(), -HUGE_VAL);
      if (unresolved == 1) {
        const Complex last =
            log_determinant(loop) - std::accumulate(logs.begin(), logs.end() - 1, Complex());
        logs.back() = {last.real(), std::abs(std::remainder(last.imag(), 2 * std::numbers::pi))};
        sort_descending(logs);
      }
      return logs;
    }
    return unknown;
  }

  Field& field_;
  const Cycle& cycle_;
  const CycleMetric& metric_;
  const MeshSurvey& survey_;
  std::vector<Matrix> saltations_;  ///< [interval]: empty unless it ends on a surface
  Vector divergences_;
};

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
  return MultiplierFinder(field, cycle, metric, survey).run();
}

}  // namespace orbitscan::cycles
