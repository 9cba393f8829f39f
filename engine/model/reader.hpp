// Reads models in XPPAUT's .ode format. docs/models.md describes what is accepted.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/model/model.hpp"

namespace orbitscan {

/// Reads a model from its text. `name` stands for the file in messages.
Model parse_model(std::string_view text, std::string_view name);

/// Reads the built-in model of that name, or else the file at that path.
Model load_model(std::string_view name_or_path);

/// Adds a formula in the model's names to its graph. `origin` names the formula in messages.
NodeId parse_in_model(Model& model, std::string_view formula, std::string_view origin);

struct BuiltInModel {
  std::string name;
  std::string_view summary;  ///< its first comment
  std::string_view text;
};

std::vector<BuiltInModel> built_in_models();
/// The built-in model of that name, in any letter case, if there is one.
const BuiltInModel* find_built_in(std::string_view name);
/// " Did you mean ...?" and how to list the built-in models.
std::string advice_on_model_name(std::string_view name);

}  // namespace orbitscan
