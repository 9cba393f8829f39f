// How well the nodes of a flow with delays hold its past, and that of its tangent vectors.
//
// What a polynomial misses of a smooth function is about its last Chebyshev coefficients, its tail.
// The orbit is followed a little further, and the tails are taken every few steps.
#include <algorithm>
#include <cmath>

#include "engine/algebra/portable_math.hpp"
#include "engine/analysis/delay_roots.hpp"
#include "engine/model/chebyshev.hpp"
#include "engine/orbit/flow/exact_past.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

/// In spans of the past: the time that vectors get to line up, and the least that is watched.
constexpr double alignment_spans = 32;
constexpr double watched_spans = 4;
/// Of the measured part: what is watched of an orbit that does not repeat.
constexpr double watched_share = 1.0 / 64;
/// In spans before its end: a lost orbit is watched from the first to the second.
constexpr double spans_before_loss = 64;
constexpr double spans_before_blow_up = 0.25;
constexpr int steps_between_tails = 4;
/// A cycle whose past has a greater error than this is timed again, without the nodes.
constexpr double rough_past = 1e-5;

/// The tails of one orbit.
class Tails {
 public:
  Tails(const OrbitBatch& batch, int row)
      : batch_(batch),
        row_(row),
        own_(batch.model.own_dimension()),
        polynomial_(batch.model.pasts[0].count),
        sizes_(batch.model.pasts.size()),
        vector_sums_(batch.options.exponents) {
    for (std::size_t p = 0; p < sizes_.size() && batch.evidence[row].lasted(); ++p)
      sizes_[p] = batch.sizes.scale(row, batch.model.pasts[p].variable);
  }

  void look(const FlowIntegrator& integrator) {
    const std::span<const double> x = integrator.states[row_];
    for (std::size_t p = 0; p < sizes_.size(); ++p) {
      const Past& past = batch_.model.pasts[p];
      const double tail = tail_of(past, x);
      if (tail == 0) continue;
      const std::span<const double> nodes = x.subspan(past.first, past.count);
      const double present = std::abs(x[past.variable]);
      const double highest = past.is_logarithmic
                                 ? present * portable::exp(std::max(std::ranges::max(nodes), 0.0))
                                 : std::max(present, largest_size(nodes));
      sizes_[p] = std::max({sizes_[p], highest, threshold::least_size});
      error_ = std::max(error_, tail * (past.is_logarithmic ? highest : 1) / sizes_[p]);
      look_at_effect(p, tail, integrator.clocks[row_].time, x);
    }
    for (int j = 0; j < integrator.vectors; ++j)
      vector_sums_[j] += relative_tail(integrator.tangents[row_].subspan(j * batch_.n, batch_.n));
    ++looks_;
  }

  [[nodiscard]] double error() const { return error_; }

  [[nodiscard]] ShortList<double> vector_errors() const {
    ShortList<double> errors;
    for (const double sum : vector_sums_) errors.push_back(sum / looks_);
    return errors;
  }

  void keep(Archive& archive) { archive(sizes_, error_, vector_sums_, looks_); }

 private:
  [[nodiscard]] double tail_of(const Past& past, std::span<const double> values) const {
    return polynomial_.tail(past.is_relative ? 0 : values[past.variable],
                            values.subspan(past.first, past.count));
  }

  /// A vector is carried in units of its own.
  [[nodiscard]] double relative_tail(std::span<const double> carried) const {
    const std::span<const double> units = batch_.sizes.units[row_];
    std::vector<double> v(carried.size());
    std::ranges::transform(carried, units, v.begin(), std::multiplies());
    double tail = 0;
    for (const Past& past : batch_.model.pasts)
      tail = std::max(tail, tail_of(past, v) / units[past.first]);
    return tail / largest_size(carried);
  }

  /// Where x_i is far below its size, tail / size understates the error. So this also takes
  /// |df_i| / (|f_i| + |x_i| / span + |J_ii x_i|), where df is the change in the rates when each
  /// node moves by tail / nodes.
  void look_at_effect(std::size_t p, double tail, double time, std::span<const double> x) {
    const Past& past = batch_.model.pasts[p];
    std::vector<double> moved(x.begin(), x.end());
    std::vector<double> rates(batch_.n);
    std::vector<double> others(batch_.n);
    batch_.evaluate(row_, time, x.data(), rates.data());
    for (int j = 0; j < past.count; ++j)
      moved[past.first + j] += std::copysign(tail / past.count, x[past.variable]);
    batch_.evaluate(row_, time, moved.data(), others.data());
    Matrix jacobian;
    for (std::size_t i = 0; i < own_; ++i) {
      const double change = std::abs(others[i] - rates[i]);
      const double pace = std::abs(rates[i]) + std::abs(x[i]) / batch_.spans[row_][p];
      if (!(change > error_ * pace) || pace < kernel::least_population) continue;
      if (jacobian.size() == 0) {
        jacobian.resize(static_cast<long>(batch_.n), static_cast<long>(batch_.n));
        batch_.evaluate(row_, time, x.data(), moved.data(), jacobian.data());
      }
      const double decay = std::abs(jacobian.diagonal()[static_cast<long>(i)]);
      error_ = std::max(error_, change / (pace + decay * std::abs(x[i])));
    }
  }

  const OrbitBatch& batch_;
  int row_;
  std::size_t own_;
  Chebyshev polynomial_;
  std::vector<double> sizes_;  ///< [past]
  double error_ = 0;
  std::vector<double> vector_sums_;
  double looks_ = 0;
};

/// Takes `rows` to the ends of their clocks.
void watch(FlowIntegrator& integrator, const Rows& rows) {
  OrbitBatch& batch = integrator.batch;
  std::vector<std::optional<Tails>> tails(batch.count);
  for (const int row : rows) tails[row].emplace(batch, row);
  integrator.integrate(
      rows, steps_between_tails,
      [&](int row) {
        tails[row].value().look(integrator);
        return integrator.can_go_on(row);
      },
      [&](Archive& archive) {
        for (const int row : rows) archive(tails[row].value());
      });
  for (const int row : rows) {
    PastCheck& check = batch.evidence[row].past.value();
    check.error = tails[row].value().error();
    if (integrator.vectors > 0) check.vector_errors = tails[row].value().vector_errors();
  }
}

void check_moving(OrbitBatch& batch, const Rows& rows) {
  if (rows.empty()) return;
  FlowIntegrator integrator = at_attractor_states(batch, rows);
  const auto span = [&](int row) { return batch.evidence[row].past.value().span; };
  if (batch.options.exponents > 0) {
    integrator.start_tangents(batch.options.exponents);
    integrator.follow_vectors_loosely();
    for (const int row : rows) integrator.clocks[row].end += alignment_spans * span(row);
    integrator.integrate(rows);
  }
  for (const int row : rows) {
    const InvariantSet* cycle = final_set(batch.evidence[row]);
    const double round = cycle == nullptr    ? watched_share * batch.options.length
                         : cycle->is_point() ? batch.drive_periods[row]
                                             : cycle->duration;
    integrator.clocks[row].end += std::fmax(round, watched_spans * span(row));
  }
  watch(integrator, rows);
}

void time_cycles(OrbitBatch& batch, const Rows& rows) {
  std::optional<ExactPast> exact;
  for (const int row : ExactPast::is_possible(batch) ? rows : Rows()) {
    PastCheck& check = batch.evidence[row].past.value();
    const InvariantSet* cycle = final_set(batch.evidence[row]);
    const bool is_rough = check.error > rough_past && check.error <= threshold::unresolved_past;
    if (cycle == nullptr || !cycle->attracts() || batch.is_driven(row) || !is_rough) continue;
    if (!exact) exact.emplace(batch);
    check.without_nodes = exact->time_of(row, *cycle).value_or(CycleTime());
  }
}

void check_lost(OrbitBatch& batch, const Rows& rows) {
  if (rows.empty()) return;
  FlowIntegrator integrator(batch, batch.inputs.start, 0);
  const auto go_to = [&](double spans_before_end) {
    for (const int row : rows) {
      const Evidence& evidence = batch.evidence[row];
      integrator.clocks[row].end =
          std::max(0.0, evidence.end_time - spans_before_end * evidence.past.value().span);
    }
  };
  go_to(spans_before_loss);
  integrator.integrate(rows);
  go_to(spans_before_blow_up);
  watch(integrator, rows);
}

void check_at_rest(OrbitBatch& batch, const Rows& rows) {
  if (rows.empty()) return;
  DelayLinearizer linearize(batch.model);
  const int wanted = std::max(batch.options.exponents, 1);
  for (const int row : rows) {
    batch.on_progress();
    const auto [state, time] = batch.attractor_state(row);
    const LinearDelays system = linearize({.parameters = batch.inputs.parameters[row],
                                           .state = state,
                                           .time = time,
                                           .library = batch.compiled.isa->library});
    const DelayRoots roots = leading_roots(system, wanted);
    PastCheck& check = batch.evidence[row].past.value();
    check.exponents = ShortList<double>(wanted);
    for (int j = 0; j < wanted; ++j) {
      check.exponents[j] = j < std::ssize(roots.leading) ? roots.leading[j].real()
                           : roots.are_all               ? -HUGE_VAL
                                                         : missing;
    }
    if (roots.grows || !roots.is_decided)
      check.nodes_for_growth = degree_for_frequency(highest_frequency(system, 0) * check.span);
  }
}

}  // namespace

void past(FlowRun& run, const Rows& rows) {
  OrbitBatch& batch = run.batch;
  Rows lost;
  Rows resting;
  Rows moving;
  for (const int row : rows) {
    Evidence& evidence = batch.evidence[row];
    evidence.past.emplace().span = std::ranges::max(batch.spans[row]);
    const InvariantSet* set = exact_set(evidence);
    const bool rests = set != nullptr && set->is_point() && !batch.is_driven(row);
    (!evidence.lasted() ? lost : rests ? resting : moving).push_back(row);
  }
  check_lost(batch, lost);
  check_moving(batch, moving);
  time_cycles(batch, moving);
  check_at_rest(batch, resting);
}

}  // namespace orbitscan::probes
