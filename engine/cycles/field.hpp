// A flow's equations as collocation needs them: in a cycle's own coordinates, with the surfaces
// held, and without the time.
//
// A drive becomes one more variable, its phase, which goes up by 1 in each period. So a forced
// cycle is an unforced one that turns round that angle, and its multipliers across the flow are
// those of the stroboscopic map.
#pragma once

#include "engine/continuation/window.hpp"
#include "engine/cycles/batch_interpreter.hpp"
#include "engine/cycles/cycle.hpp"
#include "engine/cycles/landmarks.hpp"

namespace orbitscan::cycles {

/// Formulas at some states, with their derivatives by the variables and by the parameters' shares.
struct Linearisation {
  long formulas = 0;
  long n = 0;
  long parameters = 0;
  std::vector<double> entries;

  [[nodiscard]] long width() const { return formulas * (1 + n + parameters); }
  [[nodiscard]] const double* values(long point) const { return &entries[point * width()]; }
  /// [formula][variable]
  [[nodiscard]] const double* by_state(long point) const { return values(point) + formulas; }
  /// [parameter][formula]
  [[nodiscard]] const double* by_parameters(long point) const {
    return by_state(point) + formulas * n;
  }
  [[nodiscard]] Matrix jacobian(long point) const {
    return Matrix::Map(by_state(point), n, formulas).transpose();
  }
};

/// Each thread needs a copy of its own.
class Field {
 public:
  /// `drive_period` is a formula of the model's parameters, or -1 if there is no drive.
  Field(const Model& model, NodeId drive_period, const std::vector<int>& free,
        std::vector<Span> spans);

  /// Forgets the states that were added, and takes the parameters and coordinates of `cycle`.
  void begin(const Cycle& cycle);
  /// A state, with the modes of one of that cycle's intervals.
  void add(const double* state, long interval);
  void add(const double* state, std::span<const double> modes);
  /// The state at a `share` of that interval, given by its weights.
  void add_within(long interval, const NodeWeights& weights);
  // At the states that were added; each is valid until it is called again.
  const Linearisation& rates();
  const Linearisation& surface_arguments();
  /// [point][surface]: those that the states themselves give.
  const std::vector<double>& free_modes();

  [[nodiscard]] Vector parameter_values(const Vector& shares) const;
  [[nodiscard]] double drive_period(const Vector& shares);
  /// None if there is no drive.
  [[nodiscard]] std::vector<Landmark> landmarks(const Cycle& cycle);
  [[nodiscard]] long surfaces() const { return std::ssize(is_floor); }

  const bool is_driven;
  const long n;  ///< with the phase
  const std::vector<int> free;
  const std::vector<Span> spans;
  std::vector<double> wraps;       ///< [variable]: the period of an angle, or 0
  std::vector<int> is_floor;       ///< [surface]
  std::vector<double> parameters;  ///< all of the model's

 private:
  struct Formulas;
  Field(const Formulas& formulas, const Model& model, std::vector<int> free,
        std::vector<Span> spans);
  void set_shares(const Vector& shares);
  void linearise(BatchInterpreter& formulas, Linearisation& result, bool are_rates);

  BatchInterpreter rates_;
  BatchInterpreter arguments_;
  BatchInterpreter modes_;
  Interpreter drive_period_;
  DriveLandmarks landmarks_;
  const Cycle* cycle_ = nullptr;
  std::vector<double> inputs_;  ///< [point]: the plain state, and then the modes
  Linearisation rate_values_;
  Linearisation argument_values_;
  std::vector<double> mode_values_;
};

/// Of a forced cycle; otherwise 0.
int drive_periods_of(const Field& field, const Cycle& cycle);
/// Gives a forced cycle that was interpolated its exact time.
void fit_to_drive(Field& field, Cycle& cycle);

}  // namespace orbitscan::cycles
