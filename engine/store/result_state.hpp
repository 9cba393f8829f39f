// What the writing and the reading half of ResultFile share.
#pragma once

#include <map>

#include "engine/store/hdf5.hpp"
#include "engine/store/result_file.hpp"

namespace orbitscan {

struct ResultFile::State {
  explicit State(hdf5::Handle handle) : file(std::move(handle)) {}

  /// Opened once, and kept open.
  hid_t dataset(const std::string& name) {
    auto found = datasets.find(name);
    if (found == datasets.end()) {
      found = datasets.emplace(name, H5Dopen2(file, name.c_str(), H5P_DEFAULT)).first;
    }
    return found->second;
  }

  hdf5::Handle file;
  std::map<std::string, hdf5::Handle> datasets;
  Tiling tiling;
  std::vector<std::string> grid;  ///< the names of the tiled dimensions
};

}  // namespace orbitscan
