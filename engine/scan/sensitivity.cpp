#include "engine/scan/sensitivity.hpp"

#include <algorithm>
#include <cmath>

#include "engine/basins/attractor.hpp"
#include "engine/basins/grouping.hpp"

namespace orbitscan {
namespace {

/// If two attractors are equally likely, so many repeats all miss the other one time in 256.
constexpr int repeat_count = 8;
/// A flow's repeats have this share of its tolerance, down to the least that there is.
constexpr double tighter = 0.01;
constexpr double least_tolerance = 1e-14;
/// Up to this tolerance the integrator makes no chaos of its own. The repeats of a chaotic orbit,
/// which cannot stop early, then keep it, and start further off than its errors could move them.
constexpr double tolerance_without_false_chaos = 1e-9;
/// Relative: a few units in the last place.
constexpr double map_nudge = 0x1p-49;
/// An orbit that never settled is repeated for no longer than this, in steps or in time, after its
/// transient. So a very long one costs little more for being checked.
constexpr double most_map_length = 1e5;
constexpr double most_flow_length = 5000;

/// Zeros stay 0, and equal values equal: those are the user's choice, and no error.
Inputs nudged_starts(const Inputs& own, double size) {
  Inputs inputs = own.subset(Rows(repeat_count, 0));
  const std::span<const double> start = own.start[0];
  for (int row = 0; row < repeat_count; ++row) {
    for (std::size_t i = 0; i < start.size(); ++i) {
      const auto first_equal =
          std::ranges::find(start, std::abs(start[i]), [](double x) { return std::abs(x); });
      inputs.start[row][i] *=
          1 + size * kernel::generic_component(row, static_cast<int>(first_equal - start.begin()));
    }
  }
  return inputs;
}

}  // namespace

bool is_sensitive(const Finished& orbit) {
  if (!is_attractor(orbit.regime(0)) && orbit.regime(0) != Regime::escaped) return false;
  const bool is_flow = orbit.problem.model.is_flow;
  OrbitProblem problem = orbit.problem;
  OrbitOptions& options = problem.options;
  const double unit =
      options.fits_time_scale ? orbit.results.lengths[0].transient / options.transient : 1;
  options.set_lengths(orbit.results.lengths[0]);
  options.fix_lengths();
  const double tolerance = options.tolerance;
  const bool is_fine_chaos =
      is_chaos(orbit.regime(0)) && tolerance <= tolerance_without_false_chaos;
  const double flow_nudge = is_fine_chaos ? tolerance / tighter : tolerance;
  const Inputs inputs = nudged_starts(orbit.inputs, is_flow ? flow_nudge : map_nudge);
  if (!is_fine_chaos) options.tolerance = std::max(tighter * tolerance, least_tolerance);
  if (!is_cycle(orbit.regime(0)) && orbit.regime(0) != Regime::escaped) {
    options.length = std::min(options.length, is_flow ? unit * most_flow_length : most_map_length);
  }
  options.exponents = std::min(options.exponents, is_chaos(orbit.regime(0)) ? 1 : 2);
  options.leave_out_outputs();
  const Results results = solve(problem, inputs, orbit.on_progress);
  const Finished others{problem, inputs, results, 0, orbit.on_progress};

  return count_other_outcomes(orbit, others) > 0;
}

}  // namespace orbitscan
