// A quick scan along one parameter, for stable cycles that continuation can start from.
#pragma once

#include <set>

#include "engine/continuation/branches.hpp"
#include "engine/continuation/crew.hpp"
#include "engine/cycles/seeds.hpp"
#include "engine/job/steady_job.hpp"
#include "engine/orbit/problem.hpp"

namespace orbitscan {

struct ScannedCycles {
  std::vector<CycleStart> points;        ///< of a map; or where a forced flow rests
  std::vector<cycles::OrbitPath> paths;  ///< of a flow
  std::set<int> longer_periods;          ///< than the job follows
};

class CoarseScan {
 public:
  /// Without a compiler it warns, and finds nothing.
  CoarseScan(const SteadyJob& job, const std::filesystem::path& cache_folder, const Notify& notify);

  /// Along the parameter `free` of these `parameters`. Orbits start from the model's own start,
  /// from all over the box, and from beside the unstable ones of the `equilibria`.
  [[nodiscard]] ScannedCycles run(const std::vector<double>& parameters, int free, const Span& span,
                                  const std::vector<Site>& equilibria, Crew& crew) const;

 private:
  [[nodiscard]] std::vector<Site> starts(const std::vector<double>& parameters, int free,
                                         const Span& span,
                                         const std::vector<Site>& equilibria) const;
  [[nodiscard]] ScannedCycles follow(const Inputs& inputs, int free, Crew& crew) const;

  const SteadyJob& job_;
  OrbitProblem problem_;
};

}  // namespace orbitscan
