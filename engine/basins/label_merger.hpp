// Turns each tile's own labels into the result's, which count from 0 in order of first appearance,
// and writes the datasets that describe the attractors.
#pragma once

#include <array>

#include "engine/basins/grouping.hpp"
#include "engine/store/compress.hpp"
#include "engine/store/result_file.hpp"

namespace orbitscan {

/// The datasets and dimensions that a LabelMerger adds.
inline constexpr std::array label_dataset_names{"attractor_count",
                                                "attractor_share",
                                                "attractor_regime",
                                                "attractor_period",
                                                "attractor_lyapunov",
                                                "attractor_centre",
                                                "attractor_minimum",
                                                "attractor_maximum",
                                                "attractor_points",
                                                "label",
                                                "mark"};

class LabelMerger {
 public:
  explicit LabelMerger(ResultFile& file);

  /// The order in which tiles must come: all that share their parameters together, so that only
  /// those groups' attractors are ever in memory.
  [[nodiscard]] std::int64_t tile_at(std::int64_t position) const;
  /// Adds the tile's `attractor` chunk.
  void relabel(Tile& tile);
  void finish();

 private:
  struct Group {
    std::vector<Attractor> attractors;
    std::vector<std::int64_t> orbits;
  };

  void add_datasets();
  void write_groups();

  ResultFile& file_;
  StartAxes axes_;
  std::vector<std::string> parameter_axes_;
  std::int64_t described_ = 0;  ///< the length of the dimension `label`, once that exists
  Indices origin_;              ///< of the groups in hand, along the parameter axes
  Indices extent_;
  std::vector<Group> groups_;
  Compressor compressor_;
};

}  // namespace orbitscan
