// What the passes over one batch of orbits share, for maps and flows alike.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "engine/analysis/angles.hpp"
#include "engine/analysis/spectrum.hpp"
#include "engine/orbit/solver.hpp"
#include "engine/orbit/summary.hpp"

namespace orbitscan {

using Rows = std::vector<int>;

class Batch {
 public:
  Batch(const Solver& solver, const Inputs& inputs, const ProgressCallback& on_progress);

  /// For a kernel call on `rows`, whose states are in `states`.
  [[nodiscard]] kernel::Orbits orbits(const Rows& rows, Table<double>& states) const {
    return {rows.data(), static_cast<int>(rows.size()), constants.data(), states.data()};
  }
  /// The equations of one row at `x`; also their Jacobian, column by column, unless that is null.
  void evaluate(int row, double time, const double* x, double* result,
                double* jacobian = nullptr) const {
    kernel.evaluate(constants[row].data(), time, x, result, jacobian);
  }
  [[nodiscard]] void* scratch() { return scratch_.data(); }
  void reserve_scratch(int vectors);
  /// Reports progress, and gives the caller a chance to stop.
  void on_progress(double done) const { on_progress_(done_ = done); }
  void on_progress() const { on_progress_(done_); }

  [[nodiscard]] Regime regime(int row) const { return results.regime[row][0]; }
  void set_regime(int row, Regime regime) { results.regime[row][0] = regime; }
  void flag(int row, Flag flag) { results.flags[row][0] |= flag; }
  [[nodiscard]] bool has_ended(int row) const { return regime(row) != Regime::not_computed; }
  /// Takes the orbits that now have a regime out of `live`.
  void drop_ended();
  /// Whether the orbit has a regime, and stayed within the bound.
  [[nodiscard]] bool is_bounded(int row) const;
  [[nodiscard]] bool is_driven(int row) const { return drive_periods[row] != 0; }
  /// Whether an orbit that has settled may stop early: not if an aux quantity uses the time.
  [[nodiscard]] bool may_retire() const;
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
  /// What the tangent vectors' growth says, for an orbit that went from `earlier`, a quarter of the
  /// run before its end, to `last`. The regime is some chaos, or else `undecided`.
  void record_measured(int row, const Spectrum& spectrum, std::span<const double> earlier,
                       std::span<const double> last);
  /// A forced orbit that was seen to repeat. It has no multipliers, so its measured exponents stay.
  void record_locked(int row, int period, bool unstable);
  /// Flags exponents that failed a check. They no longer count as exact.
  void doubt_spectrum(int row);
  /// From a row of a summary whose sums run over the measured part.
  void record_statistics(int row, const Summary& summary, int summary_row);

  const Model& model;
  const OrbitOptions& options;
  const CompiledModel& compiled;
  const Traits& traits;
  const kernel::Kernel& kernel;
  const Inputs& inputs;
  const int count;
  const std::size_t n;        ///< state variables
  const std::size_t outputs;  ///< and aux quantities
  const std::vector<double>
      wraps;  ///< [variable]: the period of an angle, or 0; empty if there is none
  /// [row], for a flow: 0 if it is unforced, and NaN if its forcing never repeats.
  std::vector<double> drive_periods;
  Table<double> constants;
  Table<double> state;
  Results results;
  Rows live;  ///< the orbits that the main pass is still advancing, or took to the end

 private:
  struct alignas(64) CacheLine {
    std::array<std::byte, 64> bytes;
  };

  void check_resolution(int row);

  const ProgressCallback& on_progress_;
  mutable double done_ = 0;
  std::vector<CacheLine> scratch_;
};

void copy_rows(const Rows& rows, const Table<double>& from, Table<double>& to);

}  // namespace orbitscan
