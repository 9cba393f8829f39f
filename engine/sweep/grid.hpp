// The grid of a job: its axes, what each position along them sets, and how a file describes them.
#pragma once

#include <set>
#include <span>

#include "engine/job/provenance.hpp"
#include "engine/store/layout.hpp"

namespace orbitscan {

/// The --vary axes in order, then `point`, `direction` and `start` where there are such.
class Grid {
 public:
  /// `study` and `starts` must outlive the grid.
  Grid(const Study& study, bool both_directions, const PointTable* starts);

  [[nodiscard]] const Indices& shape() const { return shape_; }
  /// Whether positions along this axis differ only in their starting states.
  [[nodiscard]] bool varies_start(std::size_t axis) const;
  [[nodiscard]] std::size_t direction_axis() const { return direction_axis_; }

  /// All parameters and starting values at a position.
  void fill(const Indices& position, std::span<double> parameters, std::span<double> start) const;

  /// A layout with the grid's dimensions and coordinates and the job's provenance. An axis whose
  /// name is `reserved` gets "param_" in front.
  [[nodiscard]] Layout describe(std::string_view command, const OptionLines& options,
                                const std::set<std::string>& reserved) const;

 private:
  struct GridAxis {
    const Axis* range = nullptr;
    const PointTable* table = nullptr;  ///< with neither, this is `direction`
    std::string name;
  };

  const Study& study_;
  std::vector<double> parameters_;
  std::vector<double> start_;
  std::vector<int> formula_starts_;  ///< the variables whose starts are formulas
  std::shared_ptr<const Interpreter> start_formulas_;
  std::vector<GridAxis> axes_;
  Indices shape_;
  std::size_t direction_axis_ = 0;
};

/// Adds a dataset over the whole grid of `layout` and then the `inner` dimensions.
Dataset& add_grid_dataset(Layout& layout, std::size_t grid_axes, Dataset inner);

/// The root attributes that say where a result came from.
std::vector<Attribute> provenance_attributes(std::string_view command, const Study& study,
                                             const OptionLines& options);

}  // namespace orbitscan
