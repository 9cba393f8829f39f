#include "engine/cycles/factor_chain.hpp"

#include "engine/analysis/floquet.hpp"
#include "engine/cycles/elimination.hpp"
#include "kernels/interface.hpp"

namespace orbitscan::cycles {
namespace {

class ChainBuilder {
 public:
  ChainBuilder(Field& field, const Cycle& cycle, const CycleMetric& metric, const Loop& loop,
               const std::vector<Cut>& cuts)
      : factors{static_cast<int>(loop.count()), {}, {}},
        field_(field),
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

  void add_interval(long i, const Matrix& saltation) {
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
      const Matrix jump = saltation(loop_.variables, loop_.variables);
      carried_ =
          product(scales_.cwiseInverse().asDiagonal() * jump * scales_.asDiagonal(), carried_);
    } else if (is_last || spread_ > factor_spread || cut.parts > 1) {
      close_factor(is_last ? first_flow_ : flow_at(i, 1));
    }
  }

  FactorChain factors;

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
        factors.entries.push_back(whole(i, j));
        if (loop_.has_flow)
          factors.leaks.push_back(whole(i, count) * whole(count, j) / whole.col(count).norm());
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
  double spread_ = 0;
  std::vector<double> rows_;
  Vector gradient_;
  Vector unknowns_;
};

}  // namespace

std::vector<double> FactorChain::disturbed(int sample) const {
  std::vector<double> others = entries;
  for (int at = 0; at < std::ssize(leaks); ++at)
    others[at] += kernel::generic_component(at / (n * n), sample) * leaks[at];
  return others;
}

FactorChain factor_chain(Field& field, const Cycle& cycle, const CycleMetric& metric,
                         const Loop& loop, const std::vector<Cut>& cuts,
                         const std::vector<Matrix>& saltations) {
  ChainBuilder builder(field, cycle, metric, loop, cuts);
  for (long i = 0; i < cycle.intervals(); ++i) builder.add_interval(i, saltations[i]);
  return std::move(builder.factors);
}

}  // namespace orbitscan::cycles
