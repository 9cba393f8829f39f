// What the passes over one batch of orbits share, for maps and flows alike.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engine/analysis/spectrum.hpp"
#include "engine/orbit/solver.hpp"

namespace orbitscan {

using Rows = std::vector<int>;

class Batch {
 public:
  Batch(const Solver& solver, const Inputs& inputs, const Pulse& pulse);

  /// For a kernel call on `rows`, whose states are in `states`.
  [[nodiscard]] kernel::Orbits orbits(const Rows& rows, Table<double>& states) const {
    return {rows.data(), static_cast<int>(rows.size()), constants.data(), states.data()};
  }
  [[nodiscard]] void* scratch() { return scratch_.data(); }
  void reserve_scratch(int vectors);
  /// Reports progress, and gives the caller a chance to stop.
  void pulse(double done) const { pulse_(done_ = done); }
  void pulse() const { pulse_(done_); }

  [[nodiscard]] Regime regime(int row) const { return results.regime[row][0]; }
  /// Whether the orbit has a regime, and stayed within the bound.
  [[nodiscard]] bool is_bounded(int row) const;
  /// Whether an orbit that has settled may stop early: not if an aux quantity uses the time.
  [[nodiscard]] bool may_retire() const;
  /// The rows that start inside the bound. The others are recorded as escaped.
  Rows start();
  /// Orthonormal vectors in general position, the same for every row.
  [[nodiscard]] Table<double> first_tangents() const;
  /// How large each variable is or was, for judging distances. Never 0.
  void variable_sizes(int row, std::span<const double> state, std::span<double> sizes) const;

  /// Writes `state` and its aux quantities to `outputs`.
  void write_outputs(int row, double time, std::span<const double> state,
                     std::span<double> outputs) const;
  void record_foothold(int row, std::span<const double> state, double time);
  void record_escape(int row, double time, bool undefined);
  /// Exponents that are exact. The regime is `repelling`, or else as given.
  void record_exact(int row, std::span<const double> exponents, Regime regime, int period);
  /// From a row of a summary whose sums run over `length`.
  void record_statistics(int row, std::span<const double> summary, double length);
  void record_measured(int row, const Spectrum& spectrum);

  const Model& model;
  const OrbitOptions& options;
  const CompiledModel& compiled;
  const FlowTraits& traits;
  const kernel::Kernel& kernel;
  const Inputs& inputs;
  const int count;
  const std::size_t n;        ///< state variables
  const std::size_t outputs;  ///< and aux quantities
  Table<double> constants;
  Table<double> state;
  Results results;

 private:
  struct alignas(64) CacheLine {
    std::array<std::byte, 64> bytes;
  };

  void check_resolution(int row);

  const Pulse& pulse_;
  mutable double done_ = 0;
  std::vector<CacheLine> scratch_;
};

/// The logarithm of the factor by which the state's largest variable grew, or 0 if it did not.
double state_growth(std::span<const double> before, std::span<const double> after);

/// Each row has [least, greatest, sum][output], with nothing seen yet.
Table<double> blank_summary(int rows, std::size_t outputs);

void copy_rows(const Rows& rows, const Table<double>& from, Table<double>& to);

}  // namespace orbitscan
