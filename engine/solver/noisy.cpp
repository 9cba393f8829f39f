#include "engine/solver/noisy.hpp"

#include <cmath>
#include <map>

#include "engine/classify/reason.hpp"

namespace orbitscan {
namespace {

/// The most steps of a run, which a double still counts exactly.
constexpr double most_steps = 1e15;

/// What must be the same for a flow's orbits that take their steps together.
struct Pacing {
  double step = 1;
  double strobe = 0;                                ///< the period of --sample-at, or 0
  auto operator<=>(const Pacing&) const = default;  // NOLINT(modernize-use-nullptr): Clang 14 errs
};

void lengths_to_steps(OrbitOptions& options, double usual_run, Pacing pacing) {
  const double scale = options.fits_time_scale ? std::max(1.0, usual_run / options.total()) : 1;
  const double per_time = std::min(scale / pacing.step, most_steps / options.total());
  options.transient = std::round(options.transient * per_time);
  options.length = std::max(std::round(options.length * per_time), 1.0);
  options.effort =
      std::min(options.effort, std::max(1.0, std::floor(most_steps / options.total())));
  options.trajectory_span = std::round(options.trajectory_span / pacing.step);
  options.precision *= pacing.step;
  options.sample_interval =
      std::max(pacing.strobe > 0 ? pacing.strobe / pacing.step
                                 : std::floor(options.length / std::max(options.samples, 1)),
               1.0);
}

void write_sample_times(OrbitOptions options, double step, Results& results, int row) {
  if (options.samples == 0 || std::isnan(results.at("samples")[row].back())) return;
  options.set_lengths(results.lengths[row]);
  const std::vector<double> steps = options.strobed_steps();
  std::ranges::transform(steps, results.at("sample_time")[row].last(steps.size()).begin(),
                         [step](double count) { return count * step; });
  if (std::ssize(steps) >= std::min(options.samples, threshold::enough_events)) return;
  results.at<std::uint16_t>("flags")[row][0] |= too_few_events;
  results.at<std::uint16_t>("flag_reasons")[row][0] |= bit_of(Doubt::too_few_events);
}

void results_to_time(double step, Results& results, int row) {
  const auto scale = [&](const char* name, double factor) {
    if (results.find(name).width() == 0) return;
    for (double& value : results.at(name)[row]) value *= factor;
  };
  for (const char* name : {"lyapunov", "lyapunov_error", "mean_rate"}) scale(name, 1 / step);
  for (const char* name : {"escape_time", "transient_length", "measured_length"}) scale(name, step);
  scale("rotation", missing);  // that of a flow is by its events
  RunLengths& lengths = results.lengths[row];
  for (double* length : {&lengths.transient, &lengths.length, &lengths.trajectory_span})
    *length *= step;
}

}  // namespace

void solve_under_noise(const OrbitProblem& noisy, const OrbitProblem& plain, const Inputs& inputs,
                       const Rows& rows, const ProgressCallback& on_progress, Results& results) {
  const bool is_flow = plain.model.is_flow;
  const SampleAt& at = plain.options.sample_at;
  Interpreter strobe(plain.model.graph,
                     at.is_strobe() ? std::vector{at.formula} : std::vector<NodeId>());
  std::map<Pacing, Rows> groups;
  for (const int row : rows) {
    const std::span<const double> parameters = inputs.parameters[row];
    const double period = at.is_strobe() ? strobe({parameters})[0] : 0;
    groups[is_flow ? Pacing{parameters.back(), period > 0 ? period : 0} : Pacing()].push_back(row);
  }
  double done = 0;
  for (const auto& [pacing, alike] : groups) {
    OrbitProblem problem = noisy;
    if (is_flow) lengths_to_steps(problem.options, plain.model.usual_run, pacing);
    const double share = static_cast<double>(alike.size()) / static_cast<double>(rows.size());
    const Results own = solve(problem, inputs.subset(alike),
                              [&](double part) { on_progress(done + share * part); });
    done += share;
    for (int k = 0; k < std::ssize(alike); ++k) {
      copy_results(own, k, results, alike[k]);
      if (!is_flow) continue;
      write_sample_times(problem.options, pacing.step, results, alike[k]);
      results_to_time(pacing.step, results, alike[k]);
    }
  }
}

}  // namespace orbitscan
