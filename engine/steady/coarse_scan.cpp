#include "engine/steady/coarse_scan.hpp"

#include "engine/job/starts.hpp"
#include "engine/model/delays.hpp"
#include "engine/solver/trace.hpp"

namespace orbitscan {
namespace {

/// A map's windows are narrow and its orbits cheap, so it gets so many values for each slice.
constexpr int map_values_in_slice = 32;
constexpr int starts_in_box = 3;
constexpr double map_transient = 2000;
constexpr double map_length = 1000;
/// Each orbit fits these to its own time scale. A cycle need only be near enough for Newton's
/// method.
constexpr double flow_transient = 300;
constexpr double flow_length = 900;
constexpr double flow_tolerance = 1e-6;
constexpr double flow_steps = 3e5;
/// An orbit has run off at this multiple of the box. It would get stiff, and slow, on its way.
constexpr double beyond_box = 30;
/// Relative: how far beside an equilibrium an orbit starts.
constexpr double nudge = 0.02;
constexpr std::size_t most_path_intervals = 600;
/// Orbits in one task.
constexpr long map_batch = 512;
constexpr long flow_batch = 32;

}  // namespace

CoarseScan::CoarseScan(const SteadyJob& job, const std::filesystem::path& cache_folder,
                       const Notify& notify)
    : job_(job), problem_{job.equations(), {}} {
  const Model& model = problem_.model;
  OrbitOptions& options = problem_.options;
  options.transient = model.is_flow ? flow_transient : map_transient;
  options.length = model.is_flow ? flow_length : map_length;
  options.max_steps = flow_steps;
  options.tolerance = flow_tolerance;
  options.fits_time_scale = model.is_flow;
  options.keeps_ends = options.bound_is_final = true;
  options.bound = 0;
  for (const Interval& range : job.reduction->reduced(job.box))
    options.bound = std::max(options.bound, beyond_box * std::max(-range.low, range.high));
  problem_.traits = traits_of(model);
  try {
    problem_.compiled = load_kernels(model, -1, choose_isa("auto"), cache_folder, notify);
  } catch (const InputError& error) {
    notify(
        Remark::warning("no_coarse_scan",
                        "warning: no scan is made for cycles, so those that no bifurcation leads "
                        "to are missed: ",
                        error.what()));
  }
}

std::vector<Site> CoarseScan::starts(const std::vector<double>& parameters, int free,
                                     const Span& span, const std::vector<Site>& equilibria) const {
  const Model& model = problem_.model;
  const long n = model.dimension();
  const Vector own = Vector::Map(model.start().data(), n);
  const std::vector<Interval> ranges = job_.reduction->reduced(job_.start_box);
  const long values = span.slices * (model.is_flow ? 1 : map_values_in_slice);
  const PointTable spread =
      spread_starts({ranges.begin(), ranges.end()}, values * starts_in_box, 1);

  System system(model);
  system.parameters = parameters;
  std::vector<std::uint8_t> is_population(n);
  PopulationTest(model, problem_.traits)(parameters, is_population);
  std::vector<Site> unstable;
  for (Site site : equilibria) {
    system.parameters[free] = site.parameters[0];
    const Eigenvalues modes =
        sorted_eigenvalues(system.evaluate(site.state).jacobian, system.is_map);
    bool is_wanted = growth_of(modes[0], system.is_map) > 0;
    for (int i = 0; i < n; ++i) {
      double& x = site.state[i];
      is_wanted = is_wanted && (is_population[i] == 0 || x * own[i] >= 0);
      // An absent population stays so, for the cycles without it.
      x += nudge * kernel::generic_component(0, i) *
           (x != 0 || is_population[i] != 0 ? x : ranges[i].width());
    }
    if (is_wanted) unstable.push_back(std::move(site));
  }

  std::vector<Site> all;
  for (long k = 0; k < values; ++k) {
    const double share =
        (static_cast<double>(k) + 0.5 + continuation::slice_shift) / static_cast<double>(values);
    const Vector value = Vector::Constant(1, span.at(share));
    all.push_back({value, own});
    for (long j = 0; j < starts_in_box; ++j)
      all.push_back({value, Vector::Map(&spread.values[(k * starts_in_box + j) * n], n)});
    for (const Site& site : unstable) {
      if (std::abs(span.share_of(site.parameters[0]) - share) * (span.slices - 1) <= 0.5)
        all.push_back({value, site.state});
    }
  }
  return all;
}

ScannedCycles CoarseScan::follow(const Inputs& inputs, int free, Crew& crew) const {
  const ProgressCallback on_progress = [&crew](double /*done*/) { crew.show_progress(); };
  const Results results = solve(problem_, inputs, on_progress);
  const Finished orbits{problem_, inputs, results, 0, on_progress};
  const Model& model = problem_.model;
  const NodeId drive = job_.reduction->drive_period;
  Interpreter drive_period(model.graph, drive < 0 ? std::vector<NodeId>() : std::vector{drive});
  const auto value_of = [&](int row) { return Vector::Constant(1, inputs.parameters[row][free]); };
  ScannedCycles found;
  Rows moving;
  for (int row = 0; row < inputs.count; ++row) {
    const auto reason = static_cast<Reason>(results.find<std::uint8_t>("reason")[row][0]);
    const bool rests = drive >= 0 && orbits.regime(row) == Regime::fixed_point;
    if (reason != Reason::stable_cycle && !rests) continue;
    const double period = !model.is_flow ? orbits.period(row)
                          : drive < 0 || rests
                              ? 1
                              : orbits.cycle_time(row) / drive_period({inputs.parameters[row]})[0];
    // A drive that acts only on what has died out leaves a cycle its own time.
    if (!(std::abs(period - std::round(period)) < continuation::same_place)) continue;
    if (std::lround(period) > job_.period) {
      found.longer_periods.insert(static_cast<int>(std::lround(period)));
    } else if (model.is_flow && !rests) {
      moving.push_back(row);
    } else {
      const Vector state = Vector::Map(orbits.attractor_state(row).data(), model.dimension());
      found.points.push_back({{value_of(row), state}, static_cast<int>(period)});
    }
  }
  const std::span shares = std::span(cycles::node_shares()).first(cycles::degree);
  std::vector<CyclePath> paths = trace_paths(orbits, moving, shares, most_path_intervals);
  for (std::size_t k = 0; k < paths.size(); ++k) {
    if (paths[k].edges.empty()) continue;
    found.paths.push_back({value_of(moving[k]), std::move(paths[k].edges),
                           std::move(paths[k].states), paths[k].slides});
  }
  return found;
}

ScannedCycles CoarseScan::run(const std::vector<double>& parameters, int free, const Span& span,
                              const std::vector<Site>& equilibria, Crew& crew) const {
  if (!problem_.compiled.kernel) return {};
  const std::vector<Site> all = starts(parameters, free, span, equilibria);
  const long batch = problem_.model.is_flow ? flow_batch : map_batch;
  std::vector<ScannedCycles> parts((std::ssize(all) + batch - 1) / batch);
  crew.for_each(std::ssize(parts), "parts of the coarse scan", [&](long part) {
    Inputs inputs(problem_.model, std::min(batch, std::ssize(all) - part * batch));
    for (int row = 0; row < inputs.count; ++row) {
      const Site& site = all[part * batch + row];
      std::ranges::copy(parameters, inputs.parameters[row].begin());
      inputs.parameters[row][free] = site.parameters[0];
      std::ranges::copy(site.state, inputs.start[row].begin());
      rest_pasts(problem_.model, inputs.start[row]);
    }
    parts[part] = follow(inputs, free, crew);
  });
  ScannedCycles found;
  for (ScannedCycles& part : parts) {
    std::ranges::move(part.points, std::back_inserter(found.points));
    std::ranges::move(part.paths, std::back_inserter(found.paths));
    found.longer_periods.merge(part.longer_periods);
  }
  return found;
}

}  // namespace orbitscan
