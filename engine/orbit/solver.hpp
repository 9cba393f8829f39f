// Takes a batch of orbits from their parameters to their results.
//
// An orbit's result depends on its own inputs and the options alone. Every decision about it is
// made at times that the options fix, so its lane, batch, thread and instruction set cannot matter.
#pragma once

#include <functional>
#include <memory>

#include "engine/compile/load.hpp"
#include "engine/model/traits.hpp"
#include "engine/orbit/results.hpp"

namespace orbitscan {

/// Where a flow is sampled.
struct SampleAt {
  enum class Kind { maximum, minimum, up, down, every };
  Kind kind = Kind::maximum;
  int output = 0;       ///< of a maximum or minimum: a state variable or an aux quantity
  NodeId formula = -1;  ///< whose zeros are sampled, or the strobe's period

  [[nodiscard]] bool is_strobe() const { return kind == Kind::every; }
  [[nodiscard]] bool is_extremum() const { return kind == Kind::maximum || kind == Kind::minimum; }
};

struct OrbitOptions {
  double transient = 0;
  double length = 0;
  int samples = 0;
  int exponents = 0;
  double bound = 1e12;
  bool stats = false;
  bool shortcuts = true;
  // Flows only.
  double tolerance = 1e-9;
  double max_steps = 0;
  SampleAt sample_at;
  int trajectory_points = 0;
  double trajectory_span = 0;

  [[nodiscard]] double total() const { return transient + length; }
};

/// Called every few milliseconds with the share of the batch that is done. It may throw, to stop.
using ProgressCallback = std::function<void(double)>;

struct Solver {
  /// Safe to call from several threads.
  [[nodiscard]] Results solve(const Inputs& inputs, const ProgressCallback& on_progress) const;
  /// A rough time for an orbit that runs to the end, by which batches are sized.
  [[nodiscard]] double seconds_per_orbit() const;

  const Model& model;
  OrbitOptions options;
  CompiledModel compiled;
  Traits traits = {};
};

/// Roughly the memory that one orbit of a batch takes.
double bytes_per_orbit(const Model& model, const OrbitOptions& options);

/// The time of a point of a flow's `trajectory`.
double trajectory_time(const OrbitOptions& options, std::int64_t index);

Inputs blank_inputs(const Model& model, std::int64_t count);

/// The tables that `options` ask for, with nothing computed yet.
Results blank_results(const Model& model, const OrbitOptions& options, int count);

}  // namespace orbitscan
