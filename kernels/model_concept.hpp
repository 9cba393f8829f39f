// What the generator promises of the struct that it writes for a model, and the kernels rely on.
//
// Every function is a template over the pack type. An input and an output may be the same array.
#pragma once

#include "kernels/pack.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <class Model>
concept GeneratedModel = requires(const Pack<1>* constants, const Pack<1>& time,
                                  const Pack<1>* input, Pack<1>* result, Pack<1>* terms) {
  // The lengths of the arrays.
  int{Model::variables};
  int{Model::auxiliaries};
  int{Model::parameters};
  int{Model::constants};
  int{Model::jacobian_terms};
  // How to run it: registers in a pack, packs that take their steps in turn, whether a step is
  // worth inlining everywhere, and whether it runs from a table (tape.hpp).
  int{Model::registers};
  int{Model::interleaved};
  bool{Model::is_small};
  bool{Model::is_tape};

  // From the parameters, the constants: all that depends on neither the state nor the time.
  Model::prepare(input, result);
  // From a state, a map's next state or a flow's rates.
  Model::step(constants, time, input, result);
  // The same, and also the terms of which the Jacobian is made.
  Model::linearize(constants, time, input, result, terms);
  // From those terms, the Jacobian times a vector.
  Model::jacobian_times(constants, terms, input, result);
  // From a state, the aux quantities.
  Model::auxiliary(constants, time, input, result);
};

template <class Model>
concept MapModel = GeneratedModel<Model> && requires(const Pack<1>* input, Pack<1>* result) {
  // From the constants and the Jacobian's terms. It is called for up to three variables only.
  Model::determinant(input, input, result);
};

template <class Model>
concept FlowModel = GeneratedModel<Model> &&
    requires(const Pack<1>* input, const Pack<1>& time, Pack<1>* result) {
  // From the constants and the Jacobian's terms, its trace.
  Model::divergence(input, input, result);
  // From the constants and a state: the rates of the aux quantities, then the sampled formula.
  Model::event_functions(input, time, input, result);
};

/// A flow with jumps, resets or located kinks. The input of a `_changes` function is the state, a
/// change of it, and a change of the time.
template <class Model>
concept HasSurfaces = requires(const Pack<1>* input, const Pack<1>& time, Pack<1>* result) {
  int{Model::controls};
  int{Model::kinks};
  bool{Model::slides};
  int{Model::is_floor[0] + Model::is_armed[0] + Model::is_contact[0]};
  // The modes that the state gives, and then the surfaces' arguments.
  Model::switches(input, time, input, result);
  Model::switch_changes(input, time, input, result);
};

template <class Model>
concept HasResets = requires(const Pack<1>* input, const Pack<1>& time, Pack<1>* result) {
  // The state after the resets that are due, and then whether there were any.
  Model::reset(input, time, input, result);
  Model::reset_changes(input, time, input, result);
};

/// A flow for the stiff stepper. engine/compile/sparse_jacobian.hpp describes the tables.
template <class Model>
concept HasSparseJacobian = requires(const Pack<1>* input, const Pack<1>& time, Pack<1>* result) {
  int{Model::row_start[0] + Model::order[0] + Model::diagonal[0] + Model::column[0]};
  // The Jacobian's entries, and then the rates' derivatives by the time.
  Model::stiff_jacobian(input, time, input, result);
  // The same for the rates of a tangent vector. If those are not the Jacobian times the vector,
  // `vector_jacobian` gives their matrix.
  Model::stiff_jacobian_changes(input, time, input, result);
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
