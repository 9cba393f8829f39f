#include "engine/scan/point_solver.hpp"

#include "engine/model/delays.hpp"
#include "engine/model/noise.hpp"
#include "engine/orbit/outputs/output.hpp"
#include "engine/solver/cost.hpp"
#include "engine/solver/solver.hpp"

namespace orbitscan {
namespace {

OrbitOptions under_noise(OrbitOptions options, const ScanJob& job,
                         std::shared_ptr<const Traits> flow_traits) {
  options.flow_traits = std::move(flow_traits);
  options.is_noisy = true;
  options.core = job.noisy.value().core;
  if (job.model.is_flow) options.step_parameter = job.study.step().index;
  options.chooses_step = job.study.chooses_step;
  if (!options.sample_at.is_strobe()) options.sample_at = {};
  options.length_is_final = true;
  return options;
}

}  // namespace

PointSolver::PointSolver(const ScanJob& job, const Grid& grid)
    : job_(job), grid_(grid), plain_{job.model, job.orbit} {}

void PointSolver::load(const Isa& isa, const std::filesystem::path& cache_folder,
                       const Notify& notify) {
  const auto load_all = [&isa, cache_folder, notify](const std::vector<KernelSubject>& subjects) {
    const auto load = [=, &isa](std::size_t k) {
      return load_kernels(*subjects[k].model, subjects[k].section, isa, cache_folder, notify);
    };
    CompiledModel compiled = load(0);
    if (subjects.size() > 1) compiled.core = on_first_use([=] { return load(1); });
    return compiled;
  };
  plain_.traits = traits_of(job_.model);
  load_plain_ = [load_all, subjects = kernel_subjects(job_)] { return load_all(subjects); };
  if (!job_.noisy) return static_cast<void>(plain());
  const Model& map = job_.noisy->model;
  noisy_.emplace(
      OrbitProblem{map, under_noise(job_.orbit, job_, std::make_shared<Traits>(plain_.traits)),
                   load_all(noisy_subjects(job_)), traits_of(map)});
}

const OrbitProblem& PointSolver::plain() const {
  const std::lock_guard lock(loading_);
  if (!plain_.compiled.kernel) plain_.compiled = load_plain_();
  return plain_;
}

void PointSolver::fill(const Indices& position, Inputs& inputs, std::int64_t row) const {
  if (job_.nodes > 0) inputs.parameters[row].back() = 1;
  grid_.fill(position, inputs.parameters[row], inputs.start[row]);
  start_pasts(job_.model, inputs.parameters[row], inputs.start[row]);
}

void PointSolver::forget_history(Inputs& inputs, std::int64_t row) const {
  if (job_.nodes > 0) inputs.parameters[row].back() = 0;
}

bool PointSolver::is_noisy(const Inputs& inputs, std::int64_t row) const {
  return noisy_ && is_noisy_at(job_.study.model, inputs.parameters[row]);
}

Results PointSolver::solve(const Inputs& inputs, const ProgressCallback& on_progress,
                           const OrbitOptions* options) const {
  const auto solve_plain = [&](const Inputs& some, const ProgressCallback& on_own_progress) {
    if (options == nullptr) return orbitscan::solve(plain(), some, on_own_progress);
    OrbitProblem problem = plain();
    problem.options = *options;
    return orbitscan::solve(problem, some, on_own_progress);
  };
  if (!noisy_) return solve_plain(inputs, on_progress);

  Rows noisy_rows;
  Rows plain_rows;
  for (int row = 0; row < inputs.count; ++row)
    (is_noisy(inputs, row) ? noisy_rows : plain_rows).push_back(row);
  const OrbitOptions& own = options != nullptr ? *options : job_.orbit;
  OrbitProblem noisy = *noisy_;
  noisy.options = under_noise(own, job_, noisy.options.flow_traits);
  Results results = blank_results(job_.model, own, inputs.count);
  const double share = static_cast<double>(noisy_rows.size()) / inputs.count;
  const auto adopt = [&](const Results& some, const Rows& rows) {
    for (int k = 0; k < std::ssize(rows); ++k) copy_results(some, k, results, rows[k]);
  };
  if (!noisy_rows.empty())
    adopt(orbitscan::solve(noisy, inputs.subset(noisy_rows),
                           [&](double done) { on_progress(share * done); }),
          noisy_rows);
  if (plain_rows.empty()) return results;
  const Results quiet = solve_plain(inputs.subset(plain_rows),
                                    [&](double done) { on_progress(share + (1 - share) * done); });
  adopt(quiet, plain_rows);
  return results;
}

double PointSolver::seconds_per_orbit() const {
  if (!noisy_) return orbitscan::seconds_per_orbit(plain());
  const double step = job_.model.is_flow ? job_.model.parameters.back().value : 1;
  return orbitscan::seconds_per_orbit(*noisy_) / (step > 0 ? step : 1);
}

int PointSolver::lanes() const { return (noisy_ ? *noisy_ : plain()).compiled.kernel->lanes; }

}  // namespace orbitscan
