#include "engine/orbit/batch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/algebra/linear_algebra.hpp"

namespace orbitscan {
namespace {

/// Beyond this many variables, a Jacobian costs too much to be taken just for their sizes.
constexpr std::size_t most_coupled = 256;
/// Of its peak: a population below this at a fixed point may be only the error of Newton's method.
constexpr double newton_error = 1e-12;

Run run_of(const OrbitProblem& problem) {
  const auto& [model, options, compiled, traits] = problem;
  const Drive drive = traits.drive.is_periodic ? Drive::periodic : Drive::aperiodic;
  return {.is_flow = model.is_flow,
          .drive = model.is_forced() ? drive : Drive::none,
          .drive_is_chirp = traits.drive.has_chirp,
          .rates_may_jump = traits.may_jump,
          .may_widen_bound = !options.bound_is_final,
          .may_take_logarithms = compiled.in_logarithms != nullptr,
          .variables = model.dimension(),
          .exponents = options.exponents,
          .samples = options.samples,
          .transient = options.transient,
          .length = options.length,
          .tolerance = model.is_flow ? options.tolerance : 0};
}

}  // namespace

double largest_size(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

OrbitBatch::OrbitBatch(const OrbitProblem& problem, const Inputs& inputs,
                       const ProgressCallback& on_progress)
    : model(problem.model),
      options(problem.options),
      compiled(problem.compiled),
      traits(problem.traits),
      kernel(*compiled.kernel),
      inputs(inputs),
      count(inputs.count),
      n(model.variables.size()),
      outputs(model.outputs()),
      noise(run_of(problem).noise()),
      wraps(std::ranges::any_of(model.variables, &Variable::wrap) ? model.wraps()
                                                                  : std::vector<double>()),
      constants(count, kernel.constants),
      state(inputs.start),
      sizes(inputs.start, count),
      populations(problem, inputs),
      time_stops(problem, inputs),
      live(all_rows()),
      evidence(count, {run_of(problem)}),
      on_progress_(on_progress) {
  kernel.prepare(inputs.parameters.data(), count, constants.data());
  reserve_scratch(options.exponents);
  for (const int row : live) {
    if (largest_size(state[row]) > options.bound) end_orbit(row, Ending::passed_bound, 0);
    evidence[row].scarcity.is_recovering =
        options.in_logarithms && inputs.parameters[row][LogParameters(model).is_recovering()] != 0;
    if (!model.is_flow) {
      if (!traits.drive.is_periodic) continue;
      const double period = drive_period(model, traits, inputs.parameters[row]);
      evidence[row].run.drive_fits_steps =
          period == 0 || (period > 0 && common_period(std::array{period, 1.0}) > 0);
      continue;
    }
    const double period =
        drive_periods.emplace_back(drive_period(model, traits, inputs.parameters[row]));
    Drive& drive = evidence[row].run.drive;
    if (period == 0) drive = Drive::none;
    if (std::isnan(period) && drive == Drive::periodic) drive = Drive::quasiperiodic;
  }
  drop_ended();
}

void OrbitBatch::reserve_scratch(int vectors) {
  scratch_.resize(std::max(scratch_.size(), kernel.scratch_size(vectors) / sizeof(CacheLine) + 1));
}

void OrbitBatch::end_orbit(int row, Ending ending, double time) {
  has_ended_[row] = true;
  evidence[row].ending = ending;
  evidence[row].end_time = time;
}

void OrbitBatch::drop_ended() {
  std::erase_if(live, [this](int row) { return has_ended(row); });
}

bool OrbitBatch::may_retire() const {
  const auto uses_time = [this](NodeId id) { return model.graph.depends(id, on_time); };
  return options.shortcuts && std::ranges::none_of(model.auxiliary_values(), uses_time);
}

Rows OrbitBatch::all_rows() const {
  Rows rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

Rows OrbitBatch::lasting_rows() const {
  return rows_where(all_rows(), [this](int row) { return evidence[row].lasted(); });
}

TimedState OrbitBatch::attractor_state(int row) const {
  const InvariantSet* set = final_set(evidence[row]);
  if (set == nullptr) return {state[row], options.total()};
  return {std::span(set->points).first(n), set->time};
}

Metric OrbitBatch::metric(int row, std::span<const double> states, bool is_there) const {
  std::vector<VariableScale> scales(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double ever = sizes.ever(row, i);
    const double influx = sizes.influx(row, i);
    const Fate fate = populations.fate(row, i);
    const bool forgets = is_there || populations.is_sure_to_live(row, i);
    const double size = fate != Fate::lives ? ever
                        : forgets           ? std::min(ever, influx)
                                            : sizes.scale(row, i);
    scales[i] = {size, influx, populations.is_population(row, i), fate == Fate::dies};
  }
  return {std::move(scales), wraps, states};
}

void OrbitBatch::observe_coupling(int row, std::span<const double> x, double time) {
  if (n == 1) return;
  if (n > most_coupled) return sizes.observe_coupling(row, x, {}, 0);
  linearisation_.resize(n * (n + 2));
  const std::span<double> magnitudes(linearisation_.data(), n);
  const std::span<double> jacobian(&linearisation_[2 * n], n * n);
  evaluate(row, time, x.data(), &linearisation_[n], jacobian.data());
  for (std::size_t i = 0; i < n; ++i)
    magnitudes[i] = wraps.empty() || wraps[i] == 0 ? x[i] : wraps[i];
  const auto size = static_cast<long>(n);
  const double rate =
      model.is_flow
          ? std::max(natural_size(Matrix::Map(jacobian.data(), size, size)), 1 / options.total())
          : 1;
  sizes.observe_coupling(row, magnitudes, jacobian, 1 / rate);
}

void OrbitBatch::balance_units(int row, std::span<const double> x, double time) {
  if (!sizes.is_lopsided(row)) return;
  observe_coupling(row, x, time);
  sizes.choose_units(row, [&](std::size_t i) { return populations.is_population(row, i); });
}

std::vector<bool> OrbitBatch::scarce_at(int row, std::span<const double> x, double share) const {
  std::vector<bool> scarce;
  for (std::size_t i = 0; i < n; ++i) {
    const bool is_small =
        std::abs(x[i]) <= std::max(share * sizes.ever(row, i), threshold::scarce_size);
    if (!is_small || inputs.start[row][i] == 0 || !populations.is_population(row, i)) continue;
    scarce.resize(n);
    scarce[i] = true;
  }
  return scarce;
}

bool OrbitBatch::is_too_scarce(int row, std::span<const double> x, double time) {
  if (compiled.in_logarithms == nullptr) return false;
  const std::vector<bool> scarce = scarce_at(row, x, threshold::scarce_share);
  if (scarce.empty()) return false;
  Scarcity& scarcity = evidence[row].scarcity;
  scarcity.is_scarce = true;
  for (std::size_t i = 0; i < n; ++i) scarcity.has_underflowed |= scarce[i] && x[i] == 0;
  return !populations.is_smooth_down_to_zero(row, x, time, scarce);
}

void OrbitBatch::note_final_scarcity(int row) {
  if (is_too_scarce(row, state[row], options.total())) {
    return end_orbit(row, Ending::too_scarce, options.total());
  }
  const std::vector<bool> scarce = scarce_at(row, state[row], threshold::scarce_at_end);
  evidence[row].scarcity.ends_beside_singularity =
      !scarce.empty() &&
      !populations.is_smooth_down_to_zero(row, state[row], options.total(), scarce);
}

void OrbitBatch::examine(int row, InvariantSet& set, std::span<const double> x,
                         const Metric& metric) const {
  set.is_extinction = populations.any_dies(row);
  if (set.is_extinction || !traits.may_be_rough) return;
  std::vector<bool> vanishing(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double remainder = set.is_point() ? newton_error * sizes.ever(row, i) : 0;
    vanishing[i] =
        metric.is_living(i) && std::abs(set.points[i]) <= std::max(std::abs(x[i]) / 2, remainder);
  }
  const auto is_smooth_within = [&](double distance) {
    return populations.is_smooth_round(row, set.points, set.time, x, vanishing, metric, distance);
  };
  // A flow's orbit is captured by the linear terms, which must hold all the way out to it.
  const bool is_far = model.is_flow && set.is_point() && set.distance > noise;
  if (is_far && is_smooth_within(2 * set.distance)) return;
  set.is_smooth = is_smooth_within(noise);
  set.captures_orbit = set.captures_orbit && !is_far;
  if (set.is_smooth || (compiled.in_logarithms == nullptr && !options.in_logarithms)) return;
  for (std::size_t i = 0; i < n; ++i) vanishing[i] = vanishing[i] && x[i] != 0;
  set.is_singular_trough = std::ranges::count(vanishing, true) > 0 &&
                           !populations.is_smooth_down_to_zero(row, x, set.time, vanishing);
}

Table<double> OrbitBatch::first_tangents(int vectors) const {
  Table<double> basis(vectors, n);
  for (int j = 0; j < vectors; ++j) {
    const std::span<double> v = basis[j];
    for (std::size_t i = 0; i < n; ++i) v[i] = kernel::generic_component(j, static_cast<int>(i));
    for (int pass = 0; pass < 2 * j; ++pass) {
      const std::span<const double> u = basis[pass % j];
      const double along = std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
      for (std::size_t i = 0; i < n; ++i) v[i] -= along * u[i];
    }
    const double length = std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
    for (double& component : v) component /= length;
  }
  Table<double> tangents(count, vectors * n);
  for (int row = 0; row < count; ++row) {
    std::copy_n(basis.data(), tangents.width(), tangents[row].begin());
  }
  return tangents;
}

void OrbitBatch::write_outputs(int row, double time, std::span<const double> x,
                               std::span<double> into) const {
  std::ranges::copy(x.first(n), into.begin());
  if (outputs > n) kernel.auxiliary(constants[row].data(), time, x.data(), &into[n]);
}

}  // namespace orbitscan
