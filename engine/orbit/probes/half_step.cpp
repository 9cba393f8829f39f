// What half the step changes in a noisy flow.
//
// A twin of the orbit takes two half steps for each of its steps, along the same random path. Each
// time block starts both from the same state, so that chance nearly cancels in their differences.
// What is left of it shows in the scatter of the blocks.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/analysis/student.hpp"
#include "engine/model/discretize.hpp"
#include "engine/orbit/probes/probes.hpp"

namespace orbitscan::probes {
namespace {

constexpr int twin_blocks = 16;
/// The states are compared at most so often in each block.
constexpr double most_looks_in_block = 1024;
/// A look costs as much as several steps.
constexpr double least_stride = 8;
/// The check covers this share of the measured part, but at least `least_checked_steps` of it.
constexpr double checked_share = 1.0 / 8;
constexpr double least_checked_steps = 4096;
/// A variable's standard deviation counts as at least this share of its size.
constexpr double least_deviation = 1e-6;
/// A change of an exponent by less than this growth over the whole run does not count.
constexpr double unseen_growth = 1;

/// |mean of the `differences`|, less what chance explains. Infinite if one is NaN.
double clear_difference(std::span<const double> differences) {
  const double mean = std::accumulate(differences.begin(), differences.end(), 0.0) / twin_blocks;
  double squares = 0;
  for (const double each : differences) squares += (each - mean) * (each - mean);
  const double error = std::sqrt(squares / (twin_blocks * (twin_blocks - 1)));
  const double clear = std::abs(mean) - student_t_999[twin_blocks - 2] * error;
  return std::isnan(clear) ? HUGE_VAL : std::max(clear, 0.0);
}

/// The means of one variable and of its square, in each block, for the orbit and for its twin.
class Moments {
 public:
  void add(int block, int looks_in_block, double own, double twin) {
    if (std::isnan(origin_)) origin_ = own;
    own -= origin_;
    twin -= origin_;
    mean_ += own / (twin_blocks * looks_in_block);
    square_ += own * own / (twin_blocks * looks_in_block);
    mean_changes_[block] += (own - twin) / looks_in_block;
    square_changes_[block] += (own - twin) * (own + twin) / looks_in_block;
  }

  /// The relative change of the variance, or that of the mean over the standard deviation.
  [[nodiscard]] double change(double size) const {
    const double deviation =
        std::max(std::sqrt(std::max(square_ - mean_ * mean_, 0.0)), least_deviation * size);
    std::array<double, twin_blocks> variance_changes{};
    for (int block = 0; block < twin_blocks; ++block)
      variance_changes[block] =
          (square_changes_[block] - 2 * mean_ * mean_changes_[block]) / deviation;
    return std::max(clear_difference(mean_changes_), clear_difference(variance_changes)) /
           deviation;
  }

 private:
  double origin_ = missing;
  double mean_ = 0;
  double square_ = 0;
  std::array<double, twin_blocks> mean_changes_{};
  std::array<double, twin_blocks> square_changes_{};
};

/// Some orbits on their way, with their tangent vectors.
struct Path {
  Table<double> states;
  Table<double> tangents;
  Table<double> growth;

  void advance(OrbitBatch& batch, const Rows& rows, const Table<double>& units, Steps start,
               Steps steps, int interval) {
    if (growth.width() == 0) return skip_ahead(batch, rows, states, start, steps);
    constexpr Steps most = MapSchedule::most_steps_per_call;
    for (Steps done = 0; done < steps; done += most) {
      carry_tangents(batch,
                     {batch.orbits(rows, states), start + done, std::min(most, steps - done)},
                     units, tangents, growth.data(), interval);
    }
  }
  void keep(Archive& archive) { archive(states, tangents, growth); }
};

/// Returns the rows whose vectors need a shorter `interval` between orthogonalisations.
Rows compare(MapRun& run, const Rows& rows, int interval) {
  OrbitBatch& batch = run.batch;
  const OrbitProblem problem = batch.problem();
  Inputs halved = batch.inputs;
  for (const int row : rows) {
    double& step = halved.parameters[row][batch.options.step_parameter];
    step = halved_step(step);
  }
  const ProgressCallback on_progress = [&](double /*done*/) { batch.on_progress(); };
  OrbitBatch twins(problem, halved, on_progress);

  const double length = batch.options.length;
  const double checked = std::max(checked_share * length, std::min(length, least_checked_steps));
  const auto looks_in_block = static_cast<int>(
      std::min(std::ceil(checked / (twin_blocks * least_stride)), most_looks_in_block));
  const auto stride = static_cast<Steps>(std::ceil(checked / (twin_blocks * looks_in_block)));
  const int vectors = batch.options.exponents;
  Path own{run.measure_start.states, batch.first_tangents(vectors),
           Table<double>(batch.count, vectors)};
  Path twin;
  Table<Moments> moments(batch.count, batch.n);
  Table<double> growth_changes(batch.count, static_cast<std::size_t>(vectors) * twin_blocks);
  int look = 0;
  for (Resumable loop(look, own, twin, moments, growth_changes);
       loop.goes_on(look < twin_blocks * looks_in_block); ++look) {
    const int block = look / looks_in_block;
    if (look % looks_in_block == 0) {
      own.growth = Table<double>(batch.count, vectors);
      twin = own;
    }
    const Steps now = run.measure_start.step + look * stride;
    own.advance(batch, rows, batch.sizes.units, now, stride, interval);
    twin.advance(twins, rows, batch.sizes.units, 2 * now, 2 * stride, interval);
    for (const int row : rows) {
      for (std::size_t i = 0; i < batch.n; ++i)
        moments[row][i].add(block, looks_in_block, own.states[row][i], twin.states[row][i]);
      for (int j = 0; j < vectors; ++j) {
        const double change = own.growth[row][j] - twin.growth[row][j];
        growth_changes[row][j * twin_blocks + block] =
            std::isfinite(change) || interval > 1
                ? change / static_cast<double>(stride * looks_in_block)
                : 0;
      }
    }
  }

  for (const int row : rows) {
    Evidence& evidence = batch.evidence[row];
    StepCheck& check = evidence.half_step.emplace();
    // Both steps may fall on the same phase of a fast drive, or miss the same pulse.
    const double step = batch.options.step;
    if (step > 2 * resolving_step(*batch.options.flow_traits, batch.inputs.parameters[row],
                                  step * batch.options.total()))
      check.change = HUGE_VAL;
    for (std::size_t i = 0; i < batch.n; ++i) {
      if (batch.model.variables[i].wrap > 0) continue;
      check.change = std::max(check.change, moments[row][i].change(std::max(
                                                batch.sizes.ever(row, i), threshold::least_size)));
    }
    for (int j = 0; j < vectors; ++j) {
      const Spectrum& spectrum = evidence.spectrum.value();
      const double change =
          clear_difference(growth_changes[row].subspan(j * twin_blocks, twin_blocks));
      check.exponent_changes.push_back(change);
      if (change > std::max(unseen_growth / length, spectrum.errors[j]))
        check.change = std::max(check.change, change / std::abs(spectrum.exponents[j]));
    }
  }
  return rows_where(rows, [&](int row) {
    return !std::ranges::all_of(growth_changes[row], [](double x) { return std::isfinite(x); });
  });
}

}  // namespace

void half_step(MapRun& run, const Rows& rows) {
  const Rows ill_conditioned = compare(run, rows, kernel::block_steps);
  if (!ill_conditioned.empty()) compare(run, ill_conditioned, 1);
}

}  // namespace orbitscan::probes
