#include "engine/scan/pilot.hpp"

#include <algorithm>
#include <cmath>

#include "engine/classify/pasts.hpp"
#include "engine/classify/reason.hpp"
#include "engine/model/limits.hpp"
#include "engine/scan/point_solver.hpp"
#include "engine/sweep/work.hpp"

namespace orbitscan {
namespace {

constexpr std::int64_t pilot_points = 16;
/// Of the job's lengths.
constexpr double pilot_share = 1.0 / 8;
constexpr int most_rounds = 8;
// The work grows with the fourth power of the nodes, so only the user can ask for more than these.
/// Nodes that are added only for accuracy, where there is an answer without them.
constexpr int most_nodes_for_digits = 32;
constexpr int most_nodes_for_grid = 40;
constexpr int most_nodes_for_one_orbit = 64;
/// A grid's nodes are halved where half would do; one orbit's only in a run of so many delays.
constexpr double many_delays = 3e4;
constexpr int most_chosen_exponents = 32;
/// In tolerances: the error that is wanted of a cycle's past, whose time is given to many digits.
constexpr double cycle_aim = 3e4;
/// Relative: the error that is wanted of any other, which leaves room for the points in between.
constexpr double usual_aim = threshold::unresolved_past / 4;

Inputs pilot_inputs(const ScanJob& job, const Grid& grid, const PointSolver& solver) {
  const Indices& shape = grid.shape();
  const std::int64_t points = product_of(shape);
  const std::int64_t count = std::min(points, pilot_points);
  const std::int64_t corners = std::min<std::int64_t>(std::int64_t{1} << shape.size(), count / 2);
  Inputs inputs(job.model, count);
  for (std::int64_t row = 0; row < count; ++row) {
    Indices position = unflatten(count == points ? row : scattered_point(row, points), shape);
    for (std::size_t axis = 0; axis < shape.size() && count < points && row < corners; ++axis)
      position[axis] = (row >> axis & 1) != 0 ? 0 : shape[axis] - 1;
    solver.fill(position, inputs, row);
  }
  return inputs;
}

OrbitOptions pilot_options(const ScanJob& job) {
  OrbitOptions options = job.orbit;
  options.shorten(pilot_share, job.model.is_flow);
  options.effort = 1;
  options.precision = HUGE_VAL;
  options.leave_out_outputs();
  options.keeps_ends = false;
  return options;
}

/// What one round asks for.
struct Needs {
  int nodes = 0;
  int exponents = 0;  ///< for the dimension, with one to spare under chaos
  int resolved = 0;   ///< at every point
  int moving = 0;     ///< points that show what the nodes can do
  int easy = 0;       ///< of those: their error would be within the aim at half the nodes
};

/// The exponents up to the first at which their sum is negative; one more than there are if none
/// is.
int exponents_for_dimension(std::span<const double> exponents) {
  double sum = 0;
  for (int j = 0; j < std::ssize(exponents); ++j) {
    if (!((sum += exponents[j]) >= 0)) return j + 1;
  }
  return static_cast<int>(exponents.size()) + 1;
}

Needs needs_of(const ScanJob& job, const Results& results, int count) {
  const int asked = job.orbit.exponents;
  Needs needs{job.nodes, 0, asked};
  for (int row = 0; row < count; ++row) {
    const auto regime = static_cast<Regime>(results.find<std::uint8_t>("regime")[row][0]);
    const auto reason = static_cast<Reason>(results.find<std::uint8_t>("reason")[row][0]);
    const std::span<const double> exponents =
        asked > 0 ? results.find("lyapunov")[row] : std::span<const double>();
    const auto resolved =
        static_cast<int>(std::ranges::find_if(exponents, [](double x) { return std::isnan(x); }) -
                         exponents.begin());
    const int wanted = !job.chooses_exponents ? asked
                       : is_cycle(regime)     ? 0
                                              : exponents_for_dimension(exponents);
    if (resolved > 0) {
      needs.resolved = std::min(needs.resolved, resolved);
      needs.exponents = std::max(needs.exponents, wanted + (is_chaos(regime) && count > 1 ? 1 : 0));
    }
    if (job.nodes == 0) continue;
    const bool lacks_answer = reason == Reason::too_few_nodes || resolved < std::min(wanted, asked);
    if (lacks_answer)
      needs.nodes = std::max(needs.nodes, results.find<std::int32_t>("nodes_to_try")[row][0]);
    const double error = results.find("past_error")[row][0];
    if (is_lost(regime) || std::isnan(error)) continue;
    const double aim =
        is_cycle(regime) ? std::min(cycle_aim * job.orbit.tolerance, usual_aim) : usual_aim;
    needs.moving += regime == Regime::fixed_point ? 0 : 1;
    needs.easy += regime != Regime::fixed_point && !lacks_answer && error <= aim * aim ? 1 : 0;
    needs.nodes = std::max(needs.nodes,
                           std::min(nodes_to_reach(aim, error, job.nodes), most_nodes_for_digits));
  }
  return needs;
}

bool is_worth_halving(const ScanJob& job, const Needs& needs, int count) {
  const double longest =
      std::ranges::max(job.model.variables, {}, &Variable::greatest_lag).greatest_lag;
  return job.chooses_exponents && needs.moving > 0 && needs.easy == needs.moving &&
         (count > 1 || job.orbit.total() > many_delays * longest);
}

}  // namespace

std::vector<int> fit_to_delays(ScanJob& job, const Isa& isa,
                               const std::filesystem::path& cache_folder, const Notify& notify,
                               const std::function<void()>& on_progress) {
  if (!job.chooses_nodes && !job.chooses_exponents) return {};
  std::vector<int> tried;
  const Grid grid(job.study, false, &job.starts);
  const int first_exponents = job.orbit.exponents;
  const int room =
      (limits::variables - job.model.own_dimension()) / static_cast<int>(job.model.pasts.size());
  Needs needs;
  for (int round = 0; round < most_rounds; ++round) {
    PointSolver solver(job, grid);
    solver.load(isa, cache_folder, notify);
    const Inputs inputs = pilot_inputs(job, grid, solver);
    const OrbitOptions options = pilot_options(job);
    needs = needs_of(job,
                     solver.solve(
                         inputs, [&](double) { on_progress(); }, &options),
                     inputs.count);
    if (round == 0 && job.chooses_nodes && is_worth_halving(job, needs, inputs.count)) {
      set_nodes(job, tried.emplace_back(job.nodes / 2));
      continue;
    }
    const int nodes = std::min(
        {needs.nodes, inputs.count > 1 ? most_nodes_for_grid : most_nodes_for_one_orbit, room});
    const int most = std::min(most_chosen_exponents, job.model.dimension());
    const bool adds_nodes = job.chooses_nodes && nodes > job.nodes;
    const bool adds_exponents = job.chooses_exponents && needs.exponents > job.orbit.exponents &&
                                job.orbit.exponents < most;
    if (adds_nodes) set_nodes(job, tried.emplace_back(nodes));
    if (adds_exponents) job.orbit.exponents = std::min(2 * job.orbit.exponents, most);
    if (!adds_nodes && !adds_exponents) break;
  }
  if (job.chooses_exponents) {
    constexpr int least_exponents = 2;
    job.orbit.exponents = std::min(
        job.orbit.exponents,
        std::max({needs.exponents, std::min(first_exponents, needs.resolved), least_exponents}));
  }
  if (job.chooses_nodes)
    notify(Remark::routine("nodes_chosen", "the past of each delayed variable is held at ",
                           job.nodes, " nodes"));
  return tried;
}

}  // namespace orbitscan
