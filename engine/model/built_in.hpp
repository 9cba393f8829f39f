// The models of kernels/models, which the library carries with it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace orbitscan {

struct BuiltInModel {
  std::string name;
  std::string_view summary;  ///< its first comment
  std::string_view text;
};

/// By name.
const std::vector<BuiltInModel>& built_in_models();
/// The built-in model of that name, in any letter case, if there is one.
const BuiltInModel* find_built_in(std::string_view name);
/// " Did you mean ...?" and how to list the built-in models.
std::string advice_on_model_name(std::string_view name);

}  // namespace orbitscan
