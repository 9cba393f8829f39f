// What every command starts from: a model, its values, and the axes along which they vary.
#pragma once

#include <optional>

#include "engine/job/points.hpp"
#include "engine/model/discretize.hpp"
#include "engine/model/interval.hpp"

namespace orbitscan {

/// For each state variable, its range if one was given.
using Box = std::vector<std::optional<Interval>>;

struct Study {
  Model model;  ///< after --discretize, --preset and --set
  Scheme scheme = Scheme::none;
  /// The model that was discretized. Its parameters come first in `model`.
  std::optional<Model> flow;
  std::vector<Axis> axes;
  PointTable points;
  Box box;          ///< from --box
  Box default_box;  ///< from the model's "#: box" comment

  bool has_step = false;      ///< as its last parameter: for --discretize, or for a flow's noise
  bool chooses_step = false;  ///< nobody gave that step, so each orbit may shorten it

  [[nodiscard]] Targets targets() const { return {model, has_step}; }
  /// If it `has_step`.
  [[nodiscard]] Target step() const {
    return {false, static_cast<int>(model.parameters.size()) - 1};
  }
  [[nodiscard]] bool varies(Target target) const;
};

/// Reads model, discretize, preset, seed, set, vary, points and box. An axis without a count gets
/// `default_count`, unless that is 0.
Study make_study(const Settings& settings, const Notify& notify, std::int64_t default_count = 0);

/// `box` as --box takes it.
std::string box_text(const Model& model, const Box& box);

}  // namespace orbitscan
