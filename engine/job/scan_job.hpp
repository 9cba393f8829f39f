// A scan: everything that affects its result, checked and in plain values.
#pragma once

#include <optional>

#include "engine/job/provenance.hpp"
#include "engine/job/scanned_model.hpp"
#include "engine/orbit/problem.hpp"

namespace orbitscan {

/// Each point on one axis starts where its neighbour ended.
struct Follow {
  enum class Direction { up, down, both };
  std::size_t axis = 0;
  Direction direction = Direction::up;
};

struct ScanJob {
  Study study;
  OrbitOptions orbit;
  Model model;                        ///< the study's without its noise, and with its pasts
  std::optional<ScannedModel> noisy;  ///< the map for the points at which the noise is not 0
  int nodes = 0;                      ///< of each past of a flow
  /// Whether those, and the number of exponents, are left to `fit_to_delays`.
  bool chooses_nodes = false;
  bool chooses_exponents = false;
  std::optional<Follow> follow;
  PointTable starts;    ///< of --starts
  bool groups = false;  ///< whether orbits are grouped by attractor
  OptionLines options;  ///< all of the above but the study, as a job file gives them
};

ScanJob make_scan_job(const Settings& settings, const Notify& notify);

/// Gives the pasts of a flow so many nodes.
void set_nodes(ScanJob& job, int nodes);

/// What a kernel is made from.
struct KernelSubject {
  const Model* model;
  NodeId section;  ///< the formula whose zeros are sampled, or -1
};

/// The job's model, and then its core if it has one.
std::vector<KernelSubject> kernel_subjects(const ScanJob& job);
/// The same for its noisy model; empty if it has none.
std::vector<KernelSubject> noisy_subjects(const ScanJob& job);

}  // namespace orbitscan
