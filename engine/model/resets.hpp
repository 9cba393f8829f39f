// Turns a model file's `global` statements into its resets, with XPPAUT's meaning.
#pragma once

#include "engine/model/resolver.hpp"

namespace orbitscan {

/// Whether a reset gives this name a value. A parameter is then a state variable, whose rate is 0.
bool is_set_by_reset(const Declarations& file, const std::string& name);

/// For a `model` whose names are all declared and defined.
void resolve_resets(const Source& source, const Declarations& file, Resolver& resolver,
                    Problems& problems, Model& model);

}  // namespace orbitscan
