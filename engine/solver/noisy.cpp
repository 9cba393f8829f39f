#include "engine/solver/noisy.hpp"

#include <cmath>

#include "engine/classify/reason.hpp"

namespace orbitscan {
namespace {

/// The most steps of a run, which a double still counts exactly.
constexpr double most_steps = 1e15;

void write_sample_times(OrbitOptions options, double step, Results& results, int row) {
  if (options.samples == 0 || std::isnan(results.at("samples")[row].back())) return;
  options.set_lengths(results.lengths[row]);
  const std::vector<double> steps = options.strobed_steps();
  std::ranges::transform(steps, results.at("sample_time")[row].last(steps.size()).begin(),
                         [step](double count) { return count * step; });
  if (std::ssize(steps) >= std::min(options.samples, threshold::enough_events)) return;
  add_doubt(results, row, Doubt::too_few_events);
}

void scale_results(double step, Results& results, int row) {
  const auto scale = [&](const char* name, double factor) {
    if (results.find(name).width() == 0) return;
    for (double& value : results.at(name)[row]) value *= factor;
  };
  for (const char* name : {"lyapunov", "lyapunov_error", "mean_rate"}) scale(name, 1 / step);
  for (const char* name : {"escape_time", "transient_length", "measured_length"}) scale(name, step);
  scale("rotation", missing);  // that of a flow is by its events
  results.at("step_taken")[row][0] = step;
  RunLengths& lengths = results.lengths[row];
  for (double* length : {&lengths.transient, &lengths.length, &lengths.trajectory_span})
    *length *= step;
}

}  // namespace

void lengths_to_steps(OrbitProblem& problem, Inputs& inputs) {
  OrbitOptions& options = problem.options;
  const double step = options.step;
  const double per_time = std::min(1 / step, most_steps / options.total());
  options.transient = std::round(options.transient * per_time);
  options.length = std::max(std::round(options.length * per_time), 1.0);
  options.trajectory_span = std::round(options.trajectory_span / step);
  options.precision *= step;
  options.sample_interval =
      std::max(options.strobe > 0 ? options.strobe / step
                                  : std::floor(options.length / std::max(options.samples, 1)),
               1.0);
  for (int row = 0; row < inputs.count; ++row)
    inputs.parameters[row][options.step_parameter] = step;
}

void results_to_time(const OrbitOptions& in_steps, Results& results) {
  for (int row = 0; row < std::ssize(results.lengths); ++row) {
    write_sample_times(in_steps, in_steps.step, results, row);
    scale_results(in_steps.step, results, row);
  }
}

}  // namespace orbitscan
