// Reads models in XPPAUT's .ode format. docs/models.md describes what is accepted.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/model/model.hpp"

namespace orbitscan {

/// Reads a model from its text. `name` stands for the file in messages.
Model parse_model(std::string_view text, std::string_view name, const ModelOptions& options = {});

/// Reads the built-in model of that name, or else the file at that path.
Model load_model(std::string_view name_or_path, const ModelOptions& options = {});

/// Adds a formula in the model's names to its graph. `origin` names the formula in messages.
NodeId parse_in_model(Model& model, std::string_view formula, std::string_view origin);

}  // namespace orbitscan
