#include "engine/orbit/batch.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/orbit/idle_threads.hpp"

namespace orbitscan {
namespace {

Run run_of(const OrbitProblem& problem) {
  const auto& [model, options, compiled, traits] = problem;
  const Drive drive = traits.drive.is_periodic ? Drive::periodic : Drive::aperiodic;
  return {.is_flow = model.is_flow,
          .drive = model.is_forced() ? drive : Drive::none,
          .drive_is_chirp = traits.drive.has_chirp,
          .rates_may_jump = traits.may_jump_unseen,
          .may_widen_bound = !options.bound_is_final,
          .may_take_logarithms = compiled.in_logarithms != nullptr,
          .variables = model.dimension(),
          .exponents = options.exponents,
          .samples = options.samples,
          .transient = options.transient,
          .length = options.length,
          .tolerance = model.is_flow ? options.tolerance : 0,
          .precision = options.precision,
          .nodes = model.is_flow && !model.pasts.empty() ? model.pasts[0].count : 0,
          .is_noisy = options.is_noisy,
          .has_strobe = options.sample_at.is_strobe(),
          .reads_tables = !model.lookups.empty(),
          .step_accuracy = options.step_parameter < 0 ? 0
                           : options.chooses_step     ? threshold::chosen_step_accuracy
                                                      : threshold::given_step_accuracy};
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
      integration_error(run_of(problem).integration_error()),
      wraps(std::ranges::any_of(model.variables, &Variable::wrap) ? model.wraps()
                                                                  : std::vector<double>()),
      constants(count, kernel.constants),
      ways(count, {.is_stiff = (options.method == Method::stiff || options.creeps) &&
                               can_step({.is_stiff = true})}),
      state(inputs.start),
      sizes(inputs.start, count),
      populations(problem, inputs),
      time_stops(problem, inputs),
      live(all_rows()),
      evidence(count, {run_of(problem)}),
      on_progress_(on_progress) {
  kernel.prepare(inputs.parameters.data(), count, constants.data());
  reserve_scratch(options.exponents);
  if (run_of(problem).nodes > 0) measure_spans();
  for (const int row : live) {
    if (largest_size(state[row]) > options.bound) end_orbit(row, Ending::passed_bound, 0);
    evidence[row].scarcity.is_recovering =
        options.in_logarithms && inputs.parameters[row][LogParameters(model).is_recovering()] != 0;
    for (std::size_t i = 0; i < n && options.in_logarithms; ++i) {
      evidence[row].scarcity.was_given_up |=
          state[row][i] != 0 && populations.is_population(row, i) &&
          inputs.parameters[row][LogParameters(model).threshold(i)] == 0;
    }
    if (!model.is_flow) {
      if (!traits.drive.is_periodic) continue;
      const double period = drive_period(model, traits, inputs.parameters[row]);
      evidence[row].run.drive_fits_steps =
          period == 0 || (period > 0 && common_period(std::array{period, 1.0}) > 0);
      continue;
    }
    const Forcing forcing = forcing_of(model, traits, inputs.parameters[row], options.transient);
    drive_periods.push_back(forcing.period);
    stimulus_ends.push_back(forcing.from);
    evidence[row].run.drive = forcing.period == 0        ? Drive::none
                              : forcing.period > 0       ? Drive::periodic
                              : forcing.is_made_of_waves ? Drive::quasiperiodic
                                                         : Drive::aperiodic;
    if (forcing.is_made_of_waves) evidence[row].run.drive_is_chirp = false;
  }
  drop_ended();
}

void OrbitBatch::measure_spans() {
  std::vector<NodeId> formulas;
  for (const Past& past : model.pasts) formulas.push_back(past.span);
  Interpreter values(model.graph, formulas);
  spans = Table<double>(count, formulas.size());
  for (int row = 0; row < count; ++row) {
    std::ranges::copy(values({inputs.parameters[row]}), spans[row].begin());
  }
}

void OrbitBatch::keep(Archive& archive) {
  archive(ways, state, sizes, live, evidence, done_, has_ended_);
}

OrbitBatch::Stepping OrbitBatch::stepping(kernel::Way way) const {
  if (way.index() == 0) return {&kernel, &constants};
  const kernel::Kernel& other = *compiled.ways[way.index()]().kernel;
  std::optional<Table<double>>& own = other_constants_[way.index()];
  if (!own)
    other.prepare(inputs.parameters.data(), count, own.emplace(count, other.constants).data());
  return {&other, &*own};
}

int OrbitBatch::evaluate_sliding(int row, double time, const double* x, double pull, double* result,
                                 double* jacobian) const {
  if (!ways[row].slides) return 0;
  const auto [sliding, all_constants] = stepping(ways[row]);
  std::vector<double> aimed((*all_constants)[row].begin(), (*all_constants)[row].end());
  std::vector<double> scales(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double size = std::max(sizes.ever(row, i), sizes.influx(row, i));
    scales[i] = std::max(std::abs(x[i]), populations.is_population(row, i) ? 0 : size);
  }
  const int held = sliding->flow.aim_along_surface(aimed.data(), time, x, scales.data(), pull);
  if (held > 0) sliding->evaluate(aimed.data(), time, x, result, jacobian);
  return held;
}

void OrbitBatch::reserve_scratch_bytes(std::size_t bytes) {
  scratch_.resize(std::max(scratch_.size(), bytes / sizeof(CacheLine) + 1));
}

kernel::Share OrbitBatch::share_vectors(std::size_t orbits, int vectors, double products) const {
  const double packs = vectors * std::min(1.0, static_cast<double>(orbits) / kernel.lanes);
  return packs < 2 ? kernel::Share()
                   : IdleThreads::share_for(packs * products * compiled.vector_operations);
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

Rows OrbitBatch::lasting_rows() const {
  return rows_where(all_rows(), [this](int row) { return evidence[row].lasted(); });
}

TimedState OrbitBatch::attractor_state(int row) const {
  const InvariantSet* set = final_set(evidence[row]);
  if (set == nullptr) return {state[row], options.total()};
  return {std::span(set->points).first(n), set->time};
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
