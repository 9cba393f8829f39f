#include "engine/orbit/flow/shooting.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "engine/algebra/portable_math.hpp"
#include "engine/analysis/floquet.hpp"
#include "engine/analysis/leading_subspace.hpp"
#include "engine/orbit/flow/cycle_audit.hpp"

namespace orbitscan {
namespace {

/// The Jacobians around a cycle are held in memory.
constexpr std::size_t most_monodromy_entries = 1 << 23;
/// A period that takes this many times the orbit's own steps has strayed to somewhere singular.
constexpr double most_slowdown = 200;
constexpr int most_corrections = 8;
/// A correction of more than this share of the cycle's extent, or of its period, has left the
/// orbit.
constexpr double largest_correction = 0.1;
/// In integration errors: a cycle closes if it misses by the first, and is a point if its extent is
/// below the second.
constexpr double closed_miss = 0.2;
constexpr double least_extent = 100;
/// Just above underflow a dying population is no longer integrated, and would seem to stay.
constexpr double extinct_below = 1e10 * kernel::least_population;
/// A population dies out if its logarithm falls by this many times what the whole state misses by.
constexpr double dying_fall = 10;
/// A closed path of length L strays at least about L over this from its start.
constexpr double length_per_extent = 8;
/// The fast modes of a past's nodes are no part of the model, and need not be kept from rounding.
constexpr int segment_with_nodes = 32;
/// A flow with delays is first shot with only so many tangent vectors more than its exponents.
constexpr int spare_vectors = 4;
/// They are enough if the last of their multipliers has ln |mu| below minus this.
constexpr double least_last_decay = 2;
/// After so many periods, only the first multiplier must still converge.
constexpr int periods_to_settle = 5;
constexpr int most_subspace_periods = 16;

/// One guess on its way through Newton's method. All guesses take each integration together, in the
/// lanes, so this is driven from outside and not by algebra/newton.hpp.
///
/// A living population is taken by its logarithm. Where it is scarce, its plain value would seem to
/// have come back whatever had become of it, and the direction of the flow would be rounding error.
class ShootingSolver {
 public:
  ShootingSolver(const OrbitBatch& batch, const CycleGuess& guess, int vectors)
      : guess(guess),
        cycle{.points = ShortList<double>(guess.state),
              .time = guess.time,
              .duration = guess.duration},
        batch_(batch),
        n_(batch.n),
        driven_(batch.is_driven(guess.row)),
        integration_error_(batch.integration_error) {
    for (std::size_t i = 0; i < n_; ++i) {
      if (guess.metric.is_living(i) && std::abs(cycle.points[i]) < extinct_below)
        cycle.points[i] = 0;
    }
    if (std::cmp_less(vectors, n_)) subspace_.emplace(static_cast<int>(n_), vectors, driven_);
  }

  void begin_period(FlowIntegrator& integrator) {
    monodromy_ = {static_cast<int>(n_), {}, {}};
    path_.clear();
    std::ranges::copy(cycle.points, integrator.states[guess.row].begin());
    kernel::Clock& clock = integrator.clocks[guess.row];
    clock.time = cycle.time;
    clock.end = cycle.time + cycle.duration;
    clock.step = cycle.duration * first_cycle_step;
    clock.longest_step = cycle.duration * longest_cycle_step;
    begin_segment(integrator);
  }

  /// Returns whether the integration can go on.
  bool end_segment(FlowIntegrator& integrator) {
    const std::span<const double> jacobian = integrator.tangents[guess.row];
    if (!subspace_)
      monodromy_.jacobians.insert(monodromy_.jacobians.end(), jacobian.begin(), jacobian.end());
    begin_segment(integrator);
    return path_.size() / n_ * jacobian.size() < most_monodromy_entries + jacobian.size() &&
           integrator.can_go_on(guess.row) &&
           integrator.clocks[guess.row].attempts < most_slowdown * (guess.steps + most_slowdown);
  }

  void keep_segments(Archive& archive) {
    archive(monodromy_.jacobians, monodromy_.rates, path_);
    if (subspace_) archive(*subspace_);
  }

  /// Takes Newton's step, and returns whether the search is over, with a cycle or without.
  bool correct(const FlowIntegrator& integrator) {
    if (!integrator.has_arrived(guess.row) || integrator.clocks[guess.row].escaped) return true;
    choose_coordinates();
    const std::span<const double> end = integrator.states[guess.row];
    std::vector<double> gap(n_);
    for (std::size_t i = 0; i < n_; ++i) {
      gap[i] = metric_.is_held(i) ? 0 : metric_.difference(end[i], cycle.points[i], i) / unit(i);
    }
    const double neutral_below = threshold::flow_neutral_growth * integration_error_;
    FloquetAnalysis analysis = subspace_
                                   ? analyse_subspace(gap, neutral_below)
                                   : analyse_monodromy(monodromy_, gap, driven_, neutral_below);
    // The first period only turns the vectors.
    if (subspace_ && ++periods_ == 1) return false;
    needs_all_vectors = subspace_ && analysis.logs.back() > -least_last_decay;
    if (needs_all_vectors) return true;
    for (std::size_t i = 0; i < n_; ++i) analysis.state_step[i] *= unit(i);
    const double moved = std::max(extent(), extent_of_jumps(integrator.summary));
    // A spiral into an equilibrium also returns closely once it is small, but not beside its own
    // extent.
    const double scale = driven_ ? 1 : std::min(moved, 1.0);
    const double miss = metric_.distance(end.data(), cycle.points.data());
    if (!std::exchange(has_gone_round_, true)) cycle.return_miss = miss / scale;
    // Rounding in the step would take an orbit that is on an unstable cycle already off it.
    const bool is_on_it = leading(analysis) > 0 && miss <= integration_error_ * scale;
    if (is_on_it) analysis.state_step.assign(n_, analysis.time_step = 0);
    const bool is_near = metric_.length(analysis.state_step.data()) <= largest_correction * scale &&
                         std::abs(analysis.time_step) <= largest_correction * cycle.duration;
    const bool is_open = analysis.neutral && miss > integration_error_ * scale;
    if (!is_near || is_open || std::isnan(leading(analysis))) return !let_die_out(integrator, gap);
    if (scale < least_extent * integration_error_) return true;

    for (std::size_t i = 0; i < n_; ++i) {
      if (metric_.log_scale(i) > 0) {
        cycle.points[i] *= portable::exp(analysis.state_step[i] / metric_.log_scale(i));
      } else if (!batch_.populations.is_population(guess.row, i)) {
        cycle.points[i] += analysis.state_step[i];
      }
    }
    cycle.duration += analysis.time_step;
    needs_all_vectors = periods_ == most_subspace_periods;
    if (miss > closed_miss * integration_error_ && !analysis.neutral && !is_on_it) return false;
    if (subspace_ && !have_multipliers_settled()) return false;
    needs_all_vectors = false;
    // At the threshold of its survival, a population fades too slowly for one period to show it.
    if (analysis.neutral && moved > integration_error_ && is_all_but_still()) return true;
    cycle.distance = metric_.distance(guess.state.data(), cycle.points.data()) / scale;
    describe(analysis, integrator.divergence[guess.row]);
    const kernel::Clock& clock = integrator.clocks[guess.row];
    if ((clock.stiff_decay > 0 || clock.crossings.count > 0) && batch_.model.pasts.empty())
      audit = {guess.row, &cycle, cycle.duration};
    if (moved <= integration_error_) cycle.duration = missing;
    // Across a kink a cycle's multipliers are sound, unless it stays there.
    cycle.is_extinction = batch_.populations.any_dies(guess.row);
    // The surface that holds a sliding point is no kink in its motion.
    if ((cycle.is_point() && clock.crossings.surface == 0) || cycle.lacks_population) {
      batch_.examine(guess.row, cycle, guess.state, guess.metric);
    }
    return found = true;
  }

  const CycleGuess& guess;
  InvariantSet cycle;
  bool found = false;
  bool needs_all_vectors = false;  ///< the search failed for want of them
  std::optional<CycleAudit> audit;

 private:
  static double leading(const FloquetAnalysis& analysis) {
    return analysis.logs.empty() ? -HUGE_VAL : analysis.logs[0];
  }

  /// Of a variable's coordinate, in the monodromy matrix.
  [[nodiscard]] double unit(std::size_t i) const {
    return metric_.log_scale(i) > 0 ? metric_.log_scale(i) : metric_.unit(i);
  }

  void begin_segment(FlowIntegrator& integrator) {
    const int row = guess.row;
    path_.insert(path_.end(), integrator.states[row].begin(), integrator.states[row].end());
    monodromy_.rates.resize(path_.size());
    const kernel::Clock& clock = integrator.clocks[row];
    double* rates = &monodromy_.rates[path_.size() - n_];
    // Once it has taken steps, the integrator knows whether the orbit slides or is only about to.
    if (clock.attempts > 0 && clock.crossings.surface == 0) {
      batch_.kernel.evaluate(batch_.constants[row].data(), clock.time,
                             integrator.states[row].data(), rates, nullptr);
    } else {
      batch_.evaluate(row, clock.time, integrator.states[row].data(), rates);
    }
    if (subspace_) return carry_subspace(integrator.tangents[row], integrator.states[row], rates);
    std::ranges::fill(integrator.tangents[row], 0.0);
    for (std::size_t i = 0; i < n_; ++i) integrator.tangents[row][i * n_ + i] = 1;
  }

  /// Of the subspace's coordinates at `x`. They too take a living population by its logarithm.
  [[nodiscard]] Vector subspace_units(std::span<const double> x) const {
    Vector units(n_);
    for (std::size_t i = 0; i < n_; ++i)
      units[static_cast<long>(i)] =
          guess.metric.is_living(i) && x[i] != 0 ? x[i] : guess.metric.unit(i);
    return units;
  }

  void carry_subspace(std::span<double> tangents, std::span<const double> x, const double* rates) {
    LeadingSubspace& subspace = subspace_.value();
    const auto n = static_cast<long>(n_);
    const Vector units = subspace_units(x);
    const Vector to_carried =
        units.cwiseQuotient(Vector::Map(batch_.sizes.units[guess.row].data(), n));
    const Vector own_rates = Vector::Map(rates, n).cwiseQuotient(units);
    auto carried = Matrix::Map(tangents.data(), n, subspace.vectors().cols());
    if (path_.size() == n_) {
      subspace.begin_period(own_rates);
    } else {
      subspace.end_segment(carried.array().colwise() / to_carried.array(), own_rates);
    }
    carried = subspace.vectors().array().colwise() * to_carried.array();
  }

  FloquetAnalysis analyse_subspace(std::span<const double> gap, double neutral_below) {
    Vector ratios = subspace_units(cycle.points);
    for (std::size_t i = 0; i < n_; ++i)
      ratios[static_cast<long>(i)] /= metric_.log_scale(i) > 0 ? cycle.points[i] : unit(i);
    FloquetAnalysis analysis = subspace_.value().analyse(
        Vector::Map(gap.data(), ratios.size()).cwiseQuotient(ratios), neutral_below);
    Vector::Map(analysis.state_step.data(), ratios.size()).array() *= ratios.array();
    return analysis;
  }

  /// The first decides whether the cycle is stable. The others are given with their errors.
  [[nodiscard]] bool have_multipliers_settled() const {
    const std::vector<double>& changes = subspace_.value().changes();
    const int wanted =
        periods_ >= periods_to_settle ? 1 : batch_.options.exponents - (driven_ ? 0 : 1);
    const double allowed =
        periods_ >= periods_to_settle ? std::sqrt(integration_error_) : integration_error_;
    return std::all_of(changes.begin(), changes.begin() + std::max(wanted, 1),
                       [&](double change) { return change <= allowed; });
  }

  /// Changes each living population x, whose peak on the path is p, to the coordinate u = p ln x.
  void choose_coordinates() {
    metric_ = guess.metric;
    metric_.include(path_);
    for (std::size_t i = 0; i < n_; ++i) {
      double least = HUGE_VAL;
      double peak = 0;
      for (std::size_t at = i; at < path_.size(); at += n_) {
        least = std::min(least, std::abs(path_[at]));
        peak = std::max(peak, std::abs(path_[at]));
      }
      if (guess.metric.is_living(i) && least > 0) metric_.use_logarithm(i, least, peak);
    }
    const auto stretch = [this](std::size_t point, std::size_t i) {
      return metric_.log_scale(i) > 0 ? path_[point * n_ + i] : unit(i);
    };
    for (std::size_t at = 0; at < monodromy_.rates.size(); ++at) {
      monodromy_.rates[at] /= stretch(at / n_, at % n_);
    }
    for (std::size_t i = 0; i < n_; ++i) first_rates_[i] = monodromy_.rates[i] * unit(i);
    const std::span<const double> carried_in = batch_.sizes.units[guess.row];
    for (std::size_t at = 0; at < monodromy_.jacobians.size(); ++at) {
      const std::size_t segment = at / (n_ * n_);
      const std::size_t i = at % n_;
      const std::size_t j = at / n_ % n_;
      monodromy_.jacobians[at] = monodromy_.jacobians[at] * (carried_in[i] / carried_in[j]) /
                                 stretch(segment + 1, i) * stretch(segment, j);
    }
  }

  /// How far the path strays from its start. A path of one segment shows that only in its rates.
  [[nodiscard]] double extent() const {
    double largest = path_.size() > 2 * n_
                         ? 0
                         : metric_.length(first_rates_.data()) * cycle.duration / length_per_extent;
    for (std::size_t at = n_; at < path_.size(); at += n_) {
      largest = std::max(largest, metric_.distance(&path_[at], cycle.points.data()));
    }
    return largest;
  }

  /// A reset can take the path away and back between the ends of its segments.
  [[nodiscard]] double extent_of_jumps(const Summary& summary) const {
    return summary.is_kept() ? metric_.distance(summary.least(guess.row).data(),
                                                summary.greatest(guess.row).data())
                             : 0;
  }

  /// Whether the path hardly moves in plain values, whatever it does in the logarithms.
  [[nodiscard]] bool is_all_but_still() const {
    Metric by_peaks = guess.metric;
    by_peaks.include(batch_.inputs.start[guess.row]);
    for (std::size_t at = 0; at < path_.size(); at += n_) {
      if (by_peaks.distance(&path_[at], cycle.points.data()) > least_extent * integration_error_) {
        return false;
      }
    }
    return true;
  }

  /// A population that falls by far more than the state as a whole misses has no cycle in its
  /// logarithm. It is set to 0, for the next iteration to try. Returns whether there was one.
  bool let_die_out(const FlowIntegrator& integrator, std::span<const double> gap) {
    const double miss =
        guess.metric.distance(integrator.states[guess.row].data(), cycle.points.data());
    bool any = false;
    for (std::size_t i = 0; i < n_; ++i) {
      const bool underflows =
          guess.metric.is_living(i) && metric_.log_scale(i) == 0 && cycle.points[i] != 0;
      if (!underflows && !(gap[i] < -std::max(dying_fall * miss, integration_error_) &&
                           metric_.log_scale(i) > 0)) {
        continue;
      }
      cycle.points[i] = 0;
      any = true;
    }
    return any;
  }

  void describe(const FloquetAnalysis& analysis, double divergence) {
    const std::vector<double>& logs = analysis.logs;
    const double sum = std::accumulate(logs.begin(), logs.end(), 0.0);
    // A flow with delays has a check of its own.
    if (batch_.model.pasts.empty()) {
      cycle.flow_defect = analysis.zero_exponent_defect;
      cycle.liouville_defect = std::abs(sum - divergence) / (1 + std::abs(sum));
    }
    for (const double log : logs) {
      cycle.exponents.push_back(std::abs(log) <= threshold::flow_neutral_growth * integration_error_
                                    ? 0
                                    : log / cycle.duration);
    }
    if (!driven_) cycle.exponents.push_back(0);
    std::ranges::sort(cycle.exponents, std::greater());
    if (subspace_) {
      std::vector<double> changes = subspace_->changes();
      if (!driven_)
        changes.insert(
            changes.begin() + std::ranges::count_if(logs, [](double log) { return log > 0; }), 0);
      for (const double change : changes) cycle.exponent_errors.push_back(change / cycle.duration);
    }
    if (!analysis.neutral) {
      cycle.attraction = leading(analysis) > 0 ? Attraction::repelling : Attraction::attracting;
    }
    cycle.is_saddle = cycle.repels() && (logs.size() == 1 || logs[1] < 0);
    // A neutral cycle draws nothing in, and may be one of a family, as when a total is conserved.
    const double reach = analysis.neutral
                             ? integration_error_
                             : threshold::linear_reach * std::min(-leading(analysis), 1.0);
    cycle.captures_orbit = !cycle.repels() && cycle.distance <= reach;
    for (std::size_t i = 0; i < n_; ++i) {
      cycle.lacks_population |=
          guess.metric.is_living(i) && cycle.points[i] == 0 && guess.state[i] != 0;
    }
  }

  const OrbitBatch& batch_;
  std::size_t n_;
  bool driven_;
  double integration_error_;
  bool has_gone_round_ = false;  ///< the first period is the orbit's own
  MonodromyFactors monodromy_;
  std::optional<LeadingSubspace> subspace_;  ///< in the place of its Jacobians
  int periods_ = 0;                          ///< that the subspace has gone round
  std::vector<double> path_;                 ///< [segment + 1][variable]
  std::vector<double> first_rates_ = std::vector<double>(n_);
  Metric metric_ = guess.metric;
};

using Solvers = std::vector<std::optional<ShootingSolver>>;

void run_solvers(OrbitBatch& batch, Solvers& solvers, Rows rows, int vectors) {
  const int most = std::cmp_less(vectors, batch.n) ? most_subspace_periods : most_corrections;
  for (int iteration = 0; iteration < most && !rows.empty(); ++iteration) {
    FlowIntegrator integrator(batch, Table<double>(batch.count, batch.n), 0);
    integrator.vectors = vectors;
    integrator.orthogonalise = false;
    if (!batch.model.resets.empty()) integrator.summary = Summary(batch.count, batch.outputs);
    integrator.tangents = Table<double>(batch.count, vectors * batch.n);
    for (const int row : rows) solvers[row].value().begin_period(integrator);
    const bool has_nodes = !batch.model.pasts.empty();
    if (has_nodes) integrator.follow_vectors_loosely();
    integrator.integrate(
        rows, has_nodes ? segment_with_nodes : threshold::explicit_steps::monodromy_segment,
        [&](int row) { return solvers[row].value().end_segment(integrator); },
        [&](Archive& archive) {
          for (const int row : rows) solvers[row].value().keep_segments(archive);
        });
    std::erase_if(rows, [&](int row) {
      batch.on_progress();  // the multipliers of a large model take seconds
      return solvers[row].value().correct(integrator);
    });
  }
}

}  // namespace

std::vector<std::optional<InvariantSet>> shoot(OrbitBatch& batch,
                                               const std::vector<CycleGuess>& guesses) {
  Solvers solvers(guesses.empty() ? 0 : batch.count);
  const auto n = static_cast<int>(batch.n);
  const int few = std::max(batch.options.exponents, 2) + spare_vectors;
  for (const int vectors : {batch.model.pasts.empty() ? n : std::min(few, n), n}) {
    Rows rows;
    for (const CycleGuess& guess : guesses) {
      std::optional<ShootingSolver>& solver = solvers[guess.row];
      if (solver && !solver->needs_all_vectors) continue;
      solver.emplace(batch, guess, vectors);
      rows.push_back(guess.row);
    }
    run_solvers(batch, solvers, std::move(rows), vectors);
  }
  std::vector<CycleAudit> audits;
  for (const CycleGuess& guess : guesses) {
    if (const std::optional<CycleAudit>& audit = solvers[guess.row].value().audit)
      audits.push_back(*audit);
  }
  if (!audits.empty()) audit_cycles(batch, audits);
  std::vector<std::optional<InvariantSet>> cycles;
  for (const CycleGuess& guess : guesses) {
    ShootingSolver& solver = solvers[guess.row].value();
    cycles.push_back(solver.found && solver.cycle.is_resolved
                         ? std::optional(std::move(solver.cycle))
                         : std::nullopt);
  }
  return cycles;
}

}  // namespace orbitscan
