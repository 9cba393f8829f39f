#include "engine/cycles/floquet.hpp"

#include <numbers>
#include <numeric>

#include "engine/analysis/floquet.hpp"
#include "engine/analysis/multipliers.hpp"
#include "engine/cycles/crossings.hpp"
#include "engine/cycles/elimination.hpp"
#include "engine/cycles/tolerances.hpp"
#include "kernels/interface.hpp"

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
  if (!cut.is_possible) return cut;
  cut.parts = std::max(1, static_cast<int>(std::ceil(fastest / resolved_interval)));
  cut.spread = (eigenvalues.real().maxCoeff() - eigenvalues.real().minCoeff()) / cut.parts;
  return cut;
}

/// One feedback loop of a cycle.
struct Loop {
  const FeedbackLoop& variables;
  long first;     ///< of its eigenvalues in the survey
  bool has_flow;  ///< the multiplier 1 along the flow is among its own

  [[nodiscard]] long size() const { return std::ssize(variables); }
  /// Of its multipliers, without that one.
  [[nodiscard]] long count() const { return size() - (has_flow ? 1 : 0); }
};

/// The factors of a loop's monodromy matrix, across the flow if it has that, in the variables'
/// scales.
class FactorChain {
 public:
  FactorChain(Field& field, const Cycle& cycle, const CycleMetric& metric, const Loop& loop,
              const std::vector<Cut>& cuts)
      : field_(field),
        cuts_(cuts),
        cycle_(cycle),
        loop_(loop),
        scales_(metric.scales(loop.variables)),
        n_(loop.size()),
        first_flow_(flow_at(cycle.intervals() - 1, 1)),
        carried_(frame_for(first_flow_)),
        rows_(degree * n_ * (degree + 1) * n_),
        gradient_(n_),
        unknowns_((degree + 1) * n_) {}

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
          loop_.has_flow && (own - slope).norm() < direction_slack * target_error;
      close_factor(is_better ? own : slope);
    }
    const bool is_last = i + 1 == cycle_.intervals();
    if (cycle_.mesh->pins[i] >= 0) {
      const Matrix jump = saltation(field_, cycle_, i).matrix(loop_.variables, loop_.variables);
      carried_ =
          product(scales_.cwiseInverse().asDiagonal() * jump * scales_.asDiagonal(), carried_);
    } else if (is_last || spread_ > factor_spread || cut.parts > 1) {
      close_factor(is_last ? first_flow_ : flow_at(i, 1));
    }
  }

  /// The factors as they might also be. The flow that is carried along misses the next one, so a
  /// change along it leaks into those across it. Each `sample` weighs those leaks anew.
  [[nodiscard]] std::vector<double> disturbed(int sample) const {
    std::vector<double> others = entries;
    const auto size = static_cast<std::size_t>(loop_.count() * loop_.count());
    for (std::size_t at = 0; at < leaks_.size(); ++at)
      others[at] += kernel::generic_component(static_cast<int>(at / size), sample) * leaks_[at];
    return others;
  }

  std::vector<double> entries;

 private:
  /// Where a mode is too fast for the interval, the equations would magnify its error, and the
  /// polynomial's own slope is better.
  Vector flow_at(long i, double share) {
    if (!loop_.has_flow) return {};
    Vector flow(cycle_.n());
    const bool is_stiff =
        cuts_[i].unresolved > 0 || cuts_[i].parts * resolved_interval > stiff_interval;
    if (is_stiff || share < 1) {
      const NodeWeights weights = slope_weights(share);
      for (const long k : loop_.variables)
        flow[k] = weighted(weights, cycle_.edge(i) + k, cycle_.n());
    } else {
      field_.begin(cycle_);
      field_.add(cycle_.edge(i + 1), i);
      flow = Vector::Map(field_.rates().values(0), cycle_.n());
    }
    return flow(loop_.variables).cwiseQuotient(scales_).normalized();
  }

  /// The directions across the flow, and then the flow.
  [[nodiscard]] Matrix frame_for(const Vector& flow) const {
    Matrix frame = Matrix::Identity(n_, n_);
    if (loop_.has_flow) frame << directions_across(flow), flow;
    return frame;
  }

  void close_factor(const Vector& flow) {
    Matrix frame = frame_for(flow);
    const long count = loop_.count();
    const Matrix whole = product(frame.transpose(), carried_);
    for (long j = 0; j < count; ++j) {
      for (long i = 0; i < count; ++i) {
        entries.push_back(whole(i, j));
        if (loop_.has_flow)
          leaks_.push_back(whole(i, count) * whole(count, j) / whole.col(count).norm());
      }
    }
    carried_ = std::move(frame);
    spread_ = 0;
  }

  void carry(const Linearisation& rates, const RulePoints& rule, double length) {
    const RowBlock block{rows_.data(), degree * n_, (degree + 1) * n_};
    for (int c = 0; c < degree; ++c) {
      for (long k = 0; k < n_; ++k) {
        const double* whole = rates.by_state(c) + loop_.variables[k] * rates.n;
        for (long j = 0; j < n_; ++j) gradient_[j] = whole[loop_.variables[j]];
        fill_collocation_row(block[c * n_ + k], rule, c, k, n_, gradient_.data(), length,
                             1 / scales_[k]);
      }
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
  const Loop& loop_;
  Vector scales_;
  long n_;
  Vector first_flow_;
  Matrix carried_;  ///< the last frame
  std::vector<double> leaks_;
  double spread_ = 0;
  std::vector<double> rows_;
  Vector gradient_;
  Vector unknowns_;
};

/// A drive's phase, or else the first loop that moves, makes the cycle. What that drives follows
/// it, and has no multiplier 1.
std::vector<Loop> loops_of(const Cycle& cycle, const CycleMetric& metric,
                           const MeshSurvey& survey) {
  const Vector amplitudes =
      (cycle.states().rowwise().maxCoeff() - cycle.states().rowwise().minCoeff())
          .cwiseQuotient(metric.scales);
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

/// Quick, but rounding may spoil it.
double product_growth(JacobianChain chain) {
  const auto [entries, exponent] = multiply_chain(chain);
  const Matrix whole = Matrix::Map(entries.data(), chain.n, chain.n);
  return std::log(eigenvalues(whole).cwiseAbs().maxCoeff()) +
         static_cast<double>(exponent) * std::numbers::ln2;
}

/// Whether the leading `growth` is the cycle's own, and not made of errors in the flow's direction.
bool is_sound(const FactorChain& chain, long count, double growth) {
  const double allowed =
      unsound_growth * std::max({1.0, -growth / strong_decay, growth / strong_growth});
  for (int sample = 0; sample < most_disturbances; ++sample) {
    const std::vector<double> entries = chain.disturbed(sample);
    const JacobianChain other{entries, static_cast<int>(count)};
    const double change = std::abs(product_growth(other) - growth);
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
      : field_(field), cycle_(cycle), metric_(metric), survey_(survey) {}

  Multipliers run() {
    Multipliers result;
    for (long i = 0; i < cycle_.intervals(); ++i) {
      if (cycle_.mesh->pins[i] < 0) continue;
      const Saltation jump = saltation(field_, cycle_, i);
      result.slides = result.slides || !(jump.determinant > 0);
      jumps_.push_back(jump.matrix);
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
    for (const Matrix& jump : jumps_)
      sum += pivots(jump(loop.variables, loop.variables)).array().abs().log().sum();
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
      FactorChain chain(field_, cycle_, metric_, loop, cuts);
      for (long i = 0; i < cycle_.intervals(); ++i) chain.add_interval(i);
      std::vector<Complex> logs = complex_log_multipliers({chain.entries, static_cast<int>(count)});
      // A decay that is not resolved seems slower than it is. So growth elsewhere may seem to
      // prevail.
      if (std::isnan(logs[0].real()) || (unresolved > 1 && logs[count - unresolved].real() > 0))
        continue;
      if (loop.has_flow && unresolved < count && !is_sound(chain, count, logs[0].real())) break;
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
  std::vector<Matrix> jumps_;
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
