#include "engine/model/built_in.hpp"

#include <algorithm>

#include "engine/support/embedded.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {

const std::vector<BuiltInModel>& built_in_models() {
  static const std::vector<BuiltInModel> models = [] {
    std::vector<BuiltInModel> list;
    for (const auto& [file, text] : model_files()) {
      const std::string_view first_comment = trim(text.substr(1, text.find('\n')));
      list.push_back({std::string(file.substr(0, file.rfind('.'))), first_comment, text});
    }
    std::ranges::sort(list, {}, &BuiltInModel::name);
    return list;
  }();
  return models;
}

const BuiltInModel* find_built_in(std::string_view name) {
  const auto found = std::ranges::find(built_in_models(), lower_case(name), &BuiltInModel::name);
  return found == built_in_models().end() ? nullptr : &*found;
}

std::string advice_on_model_name(std::string_view name) {
  std::vector<std::string> names;
  for (const BuiltInModel& model : built_in_models()) names.push_back(model.name);
  return suggestion(name, names) + " 'orbitscan models' lists the built-in ones.";
}

}  // namespace orbitscan
