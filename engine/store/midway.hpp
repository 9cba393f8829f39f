// A batch that was saved before it was done. Its file is replaced whole, and holds nothing that
// could not be computed again. So one that is damaged, or that other code wrote, is passed over.
#pragma once

#include "engine/store/parts_folder.hpp"

namespace orbitscan {

struct Midway {
  Indices units;
  double points_done = 0;
  std::string journal;  ///< see support/journal.hpp
};

/// Those that can be used, without their journals. The ones that got furthest come first.
std::vector<Midway> list_midway(const PartsFolder& folder);
/// Empty if there is none for these `units`.
std::string read_journal(const PartsFolder& folder, const Indices& units);
/// Durably.
void save_midway(const PartsFolder& folder, Midway batch);
void remove_midway(const PartsFolder& folder, const Indices& units);

}  // namespace orbitscan
